"""What a run sequence means for the ice's imports: how long they are held, and how far they lag the ice."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from coupler_adapters.harness.case.sequence import Advance, Transfer
from ice_component.coupling.state import State

_ROUNDS = 4  # of the sequence, of which only the last counts: the others hold the start-up
_HEAT_INTO_OCEAN = {"Foxx_nonsol", "Foxx_nonsol_col", "Fioi_melth"}


class Timing(NamedTuple):
    """In seconds, as `Field` has them."""

    hold: float
    lag: float


def timing(actions: Sequence[Advance | Transfer], partner: str) -> Timing:
    """The hold is the longest time between two messages, either way, that say something new.

    An atmosphere answers the last surface that it was shown. An ocean takes fluxes in only as fast as it runs.
    """
    now = partner_time = received = taken_in = 0.0
    news = {(partner, "ice"): (0.0, 0.0), ("ice", partner): (0.0, 0.0)}  # the sender's and the ice's time
    shown, hold, lags = 0.0, 0.0, []
    for round_, action in ((round_, action) for round_ in range(_ROUNDS) for action in actions):
        if isinstance(action, Advance) and action.role == "ice":
            lags += [now - shown] * (round_ == _ROUNDS - 1)
            now += action.seconds
        elif isinstance(action, Advance) and action.role == partner:
            partner_time += action.seconds
            taken_in = min(taken_in + action.seconds, received) if partner == "ocean" else received
        elif isinstance(action, Transfer) and (way := (action.source, action.destination)) in news:
            from_ice = action.source == "ice"
            received, shown = (now, shown) if from_ice else (received, taken_in)
            if (sent := now if from_ice else partner_time) > news[way][0]:
                hold = max(hold, now - news[way][1]) if round_ == _ROUNDS - 1 else 0.0
                news[way] = sent, now
    lag = min(lags) if received else 0.0
    return Timing(hold, round(lag, 6))


def tell_ice(
    imports: State,
    delivered: Collection[str],
    read: Collection[str],
    partner: str,
    actions: Sequence[Advance | Transfer],
) -> None:
    """Mark the imports that a partner delivers. `read` are the ice's exports that go to it."""
    is_prescribed = partner == "ocean" and _HEAT_INTO_OCEAN.isdisjoint(read)  # its heat cannot run out
    times = Timing(0.0, 0.0) if is_prescribed else timing(actions, partner)
    for name in delivered:
        imports[name].hold, imports[name].lag = times


def lacking_reference(delivered: Collection[str]) -> str:
    """What to tell the user of an atmosphere that sends fluxes without their surface temperature, or ""."""
    for suffix in ("", "_n"):
        if f"Faii_nonsol{suffix}" in delivered and f"Faii_tref{suffix}" not in delivered:
            return (
                f"The atmosphere sends no Faii_tref{suffix}, so the ice takes its fluxes to hold for each cell's own "
                "surface temperature. From another grid than the ice's they do not, and may melt the surface in "
                "winter. Export the temperature for which they were computed."
            )
    return ""
