"""Fields that a case gives as arithmetic on place and time, such as "= 5 * sin(pi * x / width)"."""

import ast
import keyword
import math
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.constants import DAY
from ice_component.coupling.clock import Clock
from ice_component.coupling.fields import spell_limits
from ice_component.errors import InputError, suggestion
from ice_component.grid.domain import Domain

Values = Mapping[str, Any]
Evaluate = Callable[[Values], Any]
Definitions = Mapping[str, float | str]

_CONSTANTS = {"pi": np.pi, "degree": np.pi / 180, "km": 1e3, "hour": 3600.0, "day": DAY}
_ON_A_PLANE = ("x", "y", "width", "height")
_NAMES = (*_CONSTANTS, *_ON_A_PLANE, "lon", "lat", "t")
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {  # with the number of arguments
    **{name: (getattr(np, name), 1) for name in ("sin", "cos", "tan", "tanh", "exp", "log", "sqrt", "abs")},
    **{"hypot": (np.hypot, 2), "atan2": (np.arctan2, 2), "min": (np.minimum, 2), "max": (np.maximum, 2)},
    "where": (np.where, 3),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide},
    **{ast.Pow: np.power, ast.Mod: np.mod, ast.USub: np.negative, ast.UAdd: np.positive},
    **{ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal},
}
_LONGEST = 1000  # characters
_MOST_STEPS, _MOST_VALUES = 10_000, 5e7  # that a check evaluates, which takes seconds


def is_formula(source: object) -> bool:
    return isinstance(source, str) and source.lstrip().startswith("=")


def is_steady(source: float | str) -> bool:
    return not re.search(r"\bt\b", str(source))


def require_readable(sources: Mapping[str, object], definitions: Definitions | None = None) -> None:
    """Check the syntax and the names of definitions, and of those sources that are formulae."""
    known = list(_NAMES)
    for name, source in (definitions or {}).items():
        if not name.isidentifier() or keyword.iskeyword(name) or name in known or name in _FUNCTIONS:
            raise InputError(f"'{name}' cannot name a definition: it is taken, or is not a single word.")
        _compiled(name, source, known)
        known.append(name)
    for name in (name for name in sources if is_formula(sources[name])):
        _compiled(name, str(sources[name]), known)


class Formulae:
    """Evaluates formulae on a rank's cells. Each definition may use those before it."""

    def __init__(self, domain: Domain, definitions: Definitions | None = None) -> None:
        self._domain, grid = domain, domain.grid
        self._fixed: dict[str, Any] = _CONSTANTS | {"lon": domain.local(grid.lon), "lat": domain.local(grid.lat)}
        if grid.lon_corners is None:
            (ny, nx), dx, dy = grid.shape, grid.dx[0, 0], grid.dy[0, 0]
            j, i = domain.local(np.indices(grid.shape) + 0.5)
            self._fixed |= {"x": i * dx, "y": j * dy, "width": nx * dx, "height": ny * dy}
        self._definitions: dict[str, Evaluate] = {}
        for name, source in (definitions or {}).items():
            self._definitions[name] = self._compile(name, source)
        self._latest: dict[str, Any] = {}
        self._sources = list((definitions or {}).values())
        self._fields: list[Callable[[float], Floats]] = []

    def field(self, name: str, source: float | str, limits: tuple[float, float]) -> Callable[[float], Floats]:
        """A number or a formula, as a function of the seconds since the start. All ranks call that together."""
        evaluate, domain = self._compile(name, source), self._domain

        def at(seconds: float) -> Floats:
            with np.errstate(all="ignore"):
                values = np.where(domain.sea, evaluate(self._values(seconds)), np.nan)
            wrong = domain.sea & ~((values >= limits[0]) & (values <= limits[1]))
            with domain.ranks.failing_together():
                if wrong.any():
                    j, i = np.argwhere(wrong)[0]
                    raise InputError(
                        f"{name} is {values[j, i]:g} in {domain.describe_cell(j, i)} at t = {seconds:g} s, "
                        f"outside {spell_limits(*limits)}."
                    )
            return values

        self._sources.append(source)
        self._fields.append(at)
        return at

    def require_values(self, clock: Clock, seconds: float) -> None:
        """Evaluate the fields at each step of a run of this length; of a very long one, at evenly spread steps."""
        if not all(map(is_steady, self._sources)):
            steps = round(seconds / clock.step)
            most = min(_MOST_STEPS, math.ceil(_MOST_VALUES / self._domain.grid.mask.size))
            for step in np.unique(np.linspace(0, steps - 1, min(steps, max(most, 2))).round()):
                for field in self._fields:
                    field(middle(clock) + step * clock.step)

    def _compile(self, name: str, source: float | str) -> Evaluate:
        return _compiled(name, source, [*self._fixed, "t", *self._definitions])

    def _values(self, seconds: float) -> Values:
        if self._latest.get("t") != seconds:
            self._latest = self._fixed | {"t": seconds}
            for name, evaluate in self._definitions.items():
                self._latest[name] = evaluate(self._latest)
        return self._latest


def middle(clock: Clock) -> float:
    """The time at which a formula stands for the clock's interval."""
    return clock.elapsed + clock.step / 2


def spelt(source: float | str) -> str:
    """A number or a formula on one line, without its equals sign."""
    return " ".join(str(source).split()).removeprefix("=").strip()


def _compiled(name: str, source: float | str, known: Collection[str]) -> Evaluate:
    text = spelt(source)
    try:
        if len(text) > _LONGEST:
            raise InputError(f"It has more than {_LONGEST} characters.")
        return _evaluator(ast.parse(text, mode="eval").body, known)
    except InputError as error:
        fault = str(error)
    except SyntaxError as error:
        fault = f"{error.msg[0].upper()}{error.msg[1:].rstrip('.')}."
    except (RecursionError, OverflowError, ValueError):
        fault = "It nests too deeply, or holds what is no number."
    raise InputError(f"Cannot use the formula for {name}, '{text[:120]}'. {fault}")


def _evaluator(node: ast.expr, known: Collection[str]) -> Evaluate:
    """Only arithmetic is ever carried out: a case file cannot run code through a formula."""
    match node:
        case ast.Constant(int() | float() as written):
            number = float(written)
            return lambda values: number
        case ast.Name(name) if name in known:
            return lambda values: values[name]
        case ast.Name(name) if name in _ON_A_PLANE:
            raise InputError(f"Only a plane has {name}. On the sphere use lon and lat.")
        case ast.Name(name):
            raise InputError(f"Unknown name '{name}'.{suggestion(name, known) or ' There are ' + _listed(known)}")
    function, operands = _operation(node)
    parts = [_evaluator(operand, known) for operand in operands]
    return lambda values: np.asarray(function(*(part(values) for part in parts)), np.float64)


def _operation(node: ast.expr) -> tuple[Callable[..., Any], list[ast.expr]]:
    match node:
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)], [left, right]
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)], [operand]
        case ast.Call(ast.Name(name), arguments, []):
            if name not in _FUNCTIONS:
                raise InputError(f"Unknown function '{name}'. There are {_listed(_FUNCTIONS)}")
            function, count = _FUNCTIONS[name]
            if len(arguments) != count:
                raise InputError(f"{name} takes {count} {'argument' if count == 1 else 'arguments'}.")
            return function, arguments
    raise InputError(f"'{ast.unparse(node)}' is not arithmetic. Use + - * / % and ** for a power, or one < or >.")


def _listed(names: Collection[str]) -> str:
    return f"{', '.join(names)}."
