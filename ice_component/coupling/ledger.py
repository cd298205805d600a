"""The budget check: what a model gained, against what it imported and exported."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import Array, Floats, Mask
from ice_component.compute.jit import kernel
from ice_component.grid.domain import Domain


class Amounts(NamedTuple):
    """Amounts per cell area, as (y, x) arrays; None stands for nothing."""

    mass: Floats | None = None  # kg m-2
    salt: Floats | None = None  # kg m-2
    heat: Floats | None = None  # J m-2, counted from liquid water at 0 °C


QUANTITIES = Amounts._fields


@dataclass(frozen=True)
class Balance:
    """The global budget of one quantity since the run began, in kg or J."""

    change: float  # of the contents
    terms: dict[str, float]  # positive into the model
    gross: float  # the sum of the magnitudes of all terms, over cells and steps

    @property
    def residual(self) -> float:
        """What the terms leave unexplained, relative to the gross exchange."""
        unexplained = self.change - sum(self.terms.values())
        return unexplained / self.gross if self.gross else unexplained


class Ledger:
    """Time integrals, cell by cell, of all that enters a model.

    `partners` names each term and the model on its other side: "atmosphere", "ice" or "ocean", or None
    for a source such as a restoring. Cells are summed only on demand, so totals ignore the decomposition.
    """

    def __init__(self, domain: Domain, partners: Mapping[str, str | None], contents: Amounts) -> None:
        self.domain = domain
        self.partners = dict(partners)
        shape = (len(QUANTITIES), *domain.shape)
        self._net = {term: np.zeros(shape) for term in partners}
        self._gross = np.zeros(shape)
        self._initial = self._stacked(contents)

    def open(self, contents: Amounts) -> None:
        """Take other contents as the start, before anything is booked."""
        self._initial[:] = self._stacked(contents)

    def book(self, term: str, rates: Amounts, seconds: float) -> None:
        """Enter rates, positive into the model, that lasted for some seconds. Land is ignored."""
        for index, rate in enumerate(rates):
            if rate is not None:
                rate = np.ascontiguousarray(rate)
                _accumulate(self._net[term][index], self._gross[index], rate, float(seconds), self.domain.sea)

    def balances(self, contents: Amounts) -> dict[str, Balance]:
        """The budgets of mass, salt and heat, given the present contents. All ranks must call this."""
        change = self._stacked(contents) - self._initial
        integral = self.domain.integral
        return {
            quantity: Balance(
                integral(change[index]),
                {term: integral(net[index]) for term, net in self._net.items()},
                integral(self._gross[index]),
            )
            for index, quantity in enumerate(QUANTITIES)
        }

    def arrays(self) -> dict[str, Array]:
        """The ledger's part of a restart."""
        terms = {f"budget_term_{term}": net for term, net in self._net.items()}
        return {"budget_initial": self._initial, "budget_gross": self._gross, **terms}

    def _stacked(self, contents: Amounts) -> Floats:
        return np.stack([np.where(self.domain.sea, 0.0 if held is None else held, 0.0) for held in contents])


@kernel
def _accumulate(net: Floats, gross: Floats, rate: Floats, seconds: float, sea: Mask) -> None:
    for j in range(sea.shape[0]):
        for i in range(sea.shape[1]):
            amount = rate[j, i] * seconds if sea[j, i] else 0.0
            net[j, i] += amount
            gross[j, i] += abs(amount)
