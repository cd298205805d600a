"""The budget of the whole system, from the components' ledgers and from what the connectors hold."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from coupler_adapters.harness.case.sequence import Transfer
from coupler_adapters.harness.connectors.connection import Connection
from coupler_adapters.harness.connectors.link import is_booked
from coupler_adapters.harness.members.member import Member, Members
from ice_component.compute.arrays import Floats
from ice_component.coupling.ledger import QUANTITIES

UNITS = {"mass": "kg", "salt": "kg", "heat": "J"}


@dataclass(frozen=True)
class Account:
    """The budget of one quantity since the cold start, in kg or J."""

    change: float  # of the contents
    in_transit: float  # given by one component and not yet taken by the next
    terms: dict[str, float]  # positive inward
    gross: float  # the magnitudes of the terms, summed over cells and steps
    held: float  # the magnitudes of the contents, summed over cells

    @property
    def unexplained(self) -> float:
        """What has come from nowhere; negative if it has vanished."""
        return sum([self.change, self.in_transit, *(-term for term in self.terms.values())])

    @property
    def residual(self) -> float:
        """What is unexplained, relative to the gross exchange; if nothing was exchanged, to the contents."""
        return self.unexplained / (self.gross or self.held or 1.0)


Accounts = dict[str, Account]  # by quantity: mass, salt and heat


@dataclass(frozen=True)
class Budget:
    system: Accounts
    components: dict[str, Accounts]  # by role, for those that keep a ledger
    exchanges: dict[tuple[str, str], Accounts]  # by the roles of two that book what passes between them


def measure_budget(members: Members, links: Iterable[Connection]) -> Budget:
    """All ranks call this, and get the same bits on any number of them."""
    components = {
        role: member.share(_accounts(member) if member.is_here else None)
        for role, member in members.items()
        if member.profile.partners is not None
    }
    flows = [(link.line, link.in_transit(), link.taken_from_initial_exports()) for link in links]
    system = {}
    for index, quantity in enumerate(QUANTITIES):
        own = {role: accounts[quantity] for role, accounts in components.items()}
        terms = {
            f"{role}.{term}": amount
            for role, account in own.items()
            for term, amount in account.terms.items()
            if _is_external(members[role], term, members)
        }
        terms |= {f"{line.source}.initial_exports": float(taken[index]) for line, _, taken in flows if taken[index]}
        system[quantity] = Account(
            change=sum(account.change for account in own.values()),
            in_transit=math.fsum(held[index] for _, held, _ in flows),
            terms=terms,
            # A sum would count what passes between two components twice, and so flatter the residual.
            gross=max((account.gross for account in own.values()), default=0.0),
            held=sum(account.held for account in own.values()),
        )
    pairs = [
        (a, b)
        for a, b in combinations(components, 2)
        if is_booked(members[a], members[b]) and is_booked(members[b], members[a])
    ]
    return Budget(system, components, {pair: _exchange(pair, members, components, flows) for pair in pairs})


def _exchange(
    pair: tuple[str, str],
    members: Members,
    components: dict[str, Accounts],
    flows: list[tuple[Transfer, Floats, Floats]],
) -> Accounts:
    """The connectors between two components: what one has gained from the other, they have lost."""
    between = [(held, taken) for line, held, taken in flows if {line.source, line.destination} == set(pair)]
    accounts = {}
    for index, quantity in enumerate(QUANTITIES):
        terms = {
            f"{role}.{term}": -components[role][quantity].terms[term]
            for role in pair
            for term, partner in (members[role].profile.partners or {}).items()
            if partner in pair
        }
        terms["initial_exports"] = math.fsum(taken[index] for _, taken in between)
        gross = max(components[role][quantity].gross for role in pair)
        accounts[quantity] = Account(0.0, math.fsum(held[index] for held, _ in between), terms, gross, 0.0)
    return accounts


def _accounts(member: Member) -> Accounts:
    contents = member.model.contents()
    balances = member.model.ledger.balances(contents)
    accounts = {}
    for quantity, amount in zip(QUANTITIES, contents, strict=True):
        held = 0.0 if amount is None else member.domain.integral(np.abs(amount))
        balance = balances[quantity]
        accounts[quantity] = Account(balance.change, 0.0, balance.terms, balance.gross, held)
    return accounts


def _is_external(member: Member, term: str, members: Members) -> bool:
    partner = members.get((member.profile.partners or {})[term] or "")
    return partner is None or not is_booked(partner, member)
