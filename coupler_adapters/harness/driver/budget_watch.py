"""Checks the budgets while a run goes on, and names the component or the exchange that leaks."""

import warnings

from coupler_adapters.harness.driver.budget import UNITS, Account, measure_budget
from coupler_adapters.harness.driver.system import System
from ice_component.errors import ModelError

_MOST_STEPS_APART = 32
_TOLERANCE = 1e-10  # of the gross exchange since the last check
_ROUND_OFF = 1e-12  # of the contents and of the ledger's sums, of which the leak is a difference
# A model may count its contents from the start. Its round-off is still that of a metre of sea water, 1 K from 0 °C.
_LEAST_CONTENTS = {"mass": 1e3, "salt": 35.0, "heat": 4e6}  # per m²

Place = tuple[str, ...]  # the role of a component, or the two roles of an exchange


class BudgetWatch:
    """All ranks make it and call it. Each check covers the time since the last, so a long past hides nothing.

    A faulty set-up leaks from the start, so the checks come after 1, 2, 4... steps, and then at even intervals.
    """

    def __init__(self, system: System, is_fatal: bool) -> None:
        self._system, self._is_fatal = system, is_fatal
        self._areas = {role: each.grid.area[each.grid.counted].sum() for role, each in system.members.items()}
        self._steps = self._checked_steps = 0
        self._since, self._accounts = system.clock.time, self._measure()
        self._told: set[tuple[Place, str]] = set()

    def after_step(self) -> None:
        self._steps += 1
        if self._steps - self._checked_steps >= min(self._checked_steps, _MOST_STEPS_APART):
            self.check()

    def check(self) -> None:
        if self._steps == self._checked_steps:
            return
        accounts = self._measure()
        leaks = {key: text for key, now in accounts.items() if key not in self._told and (text := self._leak(key, now))}
        self._checked_steps, self._since, self._accounts = self._steps, self._system.clock.time, accounts
        self._told.update(leaks)
        if leaks and self._is_fatal:
            raise ModelError(" ".join(leaks.values()) + ' The run ends, since run.open_budget is "error".')
        if leaks and self._system.world.rank == 0:
            advice = ' This is said once; set run.open_budget = "error" to end such a run.'
            warnings.warn(" ".join(leaks.values()) + advice, RuntimeWarning, stacklevel=1)

    def _measure(self) -> dict[tuple[Place, str], Account]:
        budget = measure_budget(self._system.members, self._system.links.values())
        places = [*(((role,), own) for role, own in budget.components.items()), *budget.exchanges.items()]
        return {(place, quantity): account for place, accounts in places for quantity, account in accounts.items()}

    def _leak(self, key: tuple[Place, str], now: Account) -> str:
        (place, quantity), before = key, self._accounts[key]
        amount, gross = now.unexplained - before.unexplained, now.gross - before.gross
        held = max(now.held, before.held, _LEAST_CONTENTS[quantity] * self._areas[place[0]])
        if abs(amount) <= _TOLERANCE * gross + _ROUND_OFF * (now.gross + held):
            return ""
        share = f", {abs(amount) / gross:.1e} of the gross exchange" if gross > 0 else ""
        return (
            f"The {quantity} budget is open: from {self._since} to {self._system.clock.time}, "
            f"{self._name(place, quantity)} {'lost' if amount < 0 else 'created'} {abs(amount):.2e} {UNITS[quantity]}"
            f"{share}."
        )

    def _name(self, place: Place, quantity: str) -> str:
        if len(place) == 1:
            return f"the {place[0]} itself"
        lines = [
            str(line)
            for line, link in self._system.links.items()
            if {line.source, line.destination} == set(place) and link.carries(quantity)
        ]
        return f"the exchange {' and '.join(lines) or f'between the {place[0]} and the {place[1]}'}"
