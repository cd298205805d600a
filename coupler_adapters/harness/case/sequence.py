"""The run sequence, in NUOPC's notation, unrolled into the actions of one coupling step."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from coupler_adapters.harness.case.roles import LABELS, ROLE_BY_LABEL
from ice_component.errors import InputError, suggestion

MAX_DEPTH = 16
MAX_ACTIONS = 1_000_000  # in one coupling step

_NUMBER = r"\d{1,12}(?:\.\d{0,12})?|\.\d{1,12}"
_LOOP = re.compile(rf"@\s*(\*|{_NUMBER})(?:\s*:\s*(\*|{_NUMBER}))?")
_CONNECTOR = re.compile(r"(\w+)\s*(?:[-\u2013\u2014]>|\u2192)\s*(\w+)\s*(?::(.*))?")


class Advance(NamedTuple):
    """Run a component for `seconds`, starting `offset` seconds into the coupling step."""

    role: str
    seconds: float
    offset: float


@dataclass(frozen=True)
class Transfer:
    """Run a connector. Lines that say the same are the same connector."""

    source: str
    destination: str
    options: tuple[tuple[str, str], ...]
    line: int = field(compare=False)

    def __str__(self) -> str:
        return f"{LABELS[self.source]} -> {LABELS[self.destination]}"


class Schedule(NamedTuple):
    step: float  # s
    actions: tuple[Advance | Transfer, ...]


@dataclass
class _Loop:
    step: Fraction | None  # None takes the step of the loop around it
    duration: Fraction | None
    line: int
    body: list["_Loop | Transfer | str"] = field(default_factory=list)


def default_sequence(roles: Collection[str]) -> str:
    """The components in turn, each after all that the others have to give it. Boundary data go to the ice alone."""
    labels = [label for label, role in ROLE_BY_LABEL.items() if role in roles]
    lines = []
    for label in labels:
        sources = [other for other in labels if label not in (other, "BDY") and (other != "BDY" or label == "ICE")]
        lines += [*(f"{source} -> {label}" for source in sources), label]
    return "@*\n" + "".join(f"  {line}\n" for line in lines) + "@\n"


def parse_sequence(text: str, roles: Collection[str], step: float | None = None) -> Schedule:
    """The schedule for the components `roles`. `step` is the coupling step, unless the outer loop gives it."""
    outer = _outer_loop(_parse(text, roles), step)
    assert outer.step is not None
    actions: list[Advance | Transfer] = []
    reached = dict.fromkeys(roles, Fraction(0))
    for item, seconds in _unroll(outer, outer.step):
        if isinstance(item, str):
            actions.append(Advance(item, float(seconds), float(reached[item])))
            reached[item] += seconds
        else:
            actions.append(item)
        if len(actions) > MAX_ACTIONS:
            raise InputError(f"run.sequence unrolls to more than {MAX_ACTIONS:,} actions in one coupling step.")
    for role, seconds in reached.items():
        if not seconds:
            raise InputError(f"run.sequence never runs the {role}. Add the line {LABELS[role]}.")
        if seconds != outer.step:
            raise InputError(
                f"run.sequence advances {LABELS[role]} by {float(seconds):g} s in a coupling step of "
                f"{float(outer.step):g} s. Every component must advance by exactly that step."
            )
    return Schedule(float(outer.step), tuple(actions))


def fault(line: int, cause: str) -> InputError:
    return InputError(f"run.sequence, line {line}: {cause}")


def _parse(text: str, roles: Collection[str]) -> _Loop:
    open_loops = [_Loop(None, None, 0)]
    for number, raw in enumerate(text.splitlines(), 1):
        line = raw.partition("#")[0].strip()
        if line in ("", "::", "runSeq::"):  # a sequence may be pasted with its NUOPC frame
            continue
        if line == "@":
            if len(open_loops) == 1:
                raise fault(number, "this @ closes no loop.")
            if not (closed := open_loops.pop()).body:
                raise fault(closed.line, "this loop is empty.")
        elif line.startswith("@"):
            if len(open_loops) > MAX_DEPTH:
                raise fault(number, f"loops nest at most {MAX_DEPTH} deep.")
            open_loops[-1].body.append(loop := _loop(line, number))
            open_loops.append(loop)
        else:
            open_loops[-1].body.append(_action(line, number, roles))
    if len(open_loops) > 1:
        raise fault(open_loops[-1].line, "this loop is never closed. End it with a line that holds only @.")
    return open_loops[0]


def _loop(line: str, number: int) -> _Loop:
    if line.startswith("@@"):
        raise fault(number, "alarm blocks (@@) are not supported. Make the longer interval the outer loop.")
    if (match := _LOOP.fullmatch(line)) is None:
        raise fault(number, f"cannot read '{line}'. A loop opens with @SECONDS, @SECONDS:DURATION or @*.")
    step, duration = (None if part in (None, "*") else Fraction(part) for part in match.groups())
    if 0 in (step, duration):
        raise fault(number, "a loop's step and duration must be positive.")
    return _Loop(step, duration, number)


def _action(line: str, number: int, roles: Collection[str]) -> Transfer | str:
    if line.isalnum():
        return _role(line, number, roles)
    if (match := _CONNECTOR.fullmatch(line)) is None:
        raise fault(number, f"cannot read '{line}'. Write one component, as in ICE, or one connector: ATM -> ICE.")
    source, destination = (_role(label, number, roles) for label in match.groups()[:2])
    if source == destination:
        raise fault(number, "a connector joins two different components.")
    options: dict[str, str] = {}
    for option in [] if match[3] is None else match[3].split(":"):
        key, _, value = (part.strip() for part in option.partition("="))
        if not (key and value) or key in options:
            raise fault(number, f"cannot use the option '{option.strip()}'. Write each once, as :name=value.")
        options[key] = value
    return Transfer(source, destination, tuple(sorted(options.items())), number)


def _role(label: str, number: int, roles: Collection[str]) -> str:
    role = ROLE_BY_LABEL.get(label.upper())
    if role is None:
        hint = suggestion(label, ROLE_BY_LABEL) or f" The components are {', '.join(ROLE_BY_LABEL)}."
        raise fault(number, f"there is no component {label}.{hint}")
    if role not in roles:
        raise fault(number, f"{label} needs the table [{role}], which the case lacks.")
    return role


def _outer_loop(top: _Loop, step: float | None) -> _Loop:
    """The loop of one coupling step: the only one at the top, or else the whole text."""
    outer = top.body[0] if len(top.body) == 1 and isinstance(top.body[0], _Loop) else top
    if outer.duration is not None:
        raise fault(outer.line, "the outer loop takes no duration. The length of the run is run.days.")
    given = None if step is None else Fraction(str(step))
    if outer.step is None and given is None:
        raise InputError("The coupling step is unknown. Set run.step, or put run.sequence in one loop such as @3600.")
    if outer.step and step and float(outer.step) != step:
        raise fault(outer.line, f"the outer loop has {float(outer.step):g} s, but run.step is {step:g}. Write @*.")
    return _Loop(outer.step or given, None, outer.line, outer.body)


def _unroll(loop: _Loop, around: Fraction) -> Iterator[tuple[Transfer | str, Fraction]]:
    step, duration = loop.step or around, loop.duration or around
    if duration % step:
        raise fault(loop.line, f"a step of {float(step):g} s does not divide the loop's {float(duration):g} s.")
    for _ in range(duration // step):
        for item in loop.body:
            yield from _unroll(item, step) if isinstance(item, _Loop) else [(item, step)]


def unequal_spans(line: Transfer, actions: Sequence[Advance | Transfer]) -> tuple[float, float] | None:
    """The seconds of which a delivery is the mean, and those for which it acts, if the two ever differ."""
    given, covered, used = 0.0, 0.0, 0.0
    for round_, action in ((n, action) for n in range(3) for action in actions):
        if isinstance(action, Advance):
            given += action.seconds * (action.role == line.source)
            used += action.seconds * (action.role == line.destination)
        elif action == line and given:
            if round_ == 2 and not math.isclose(used, covered):  # the first two rounds hold the start-up
                return covered, used
            given, covered, used = 0.0, given, 0.0
    return None
