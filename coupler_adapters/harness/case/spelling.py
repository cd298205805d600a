"""A case's keys, keywords and dates in other spellings than ours. Names that the user chose stay as they are."""

import datetime
import inspect
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from ice_component.files.text import plain_typography
from ice_component.settings import Settings

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_YEAR_FIRST = re.compile(r"\d{1,6}-\d\d?-\d\d?")
_DATE_AND_TIME = re.compile(
    r"(?P<day>.*?)(?:[t\s_,]+(?P<hour>\d\d?)(?P<rest>(?::\d\d){1,2})(?:\.0+)?\s*(?P<half>[ap]m)?)?"
    r"\s*(?:z|utc|gmt|[+-]00:?00)?"
)


def keyword(word: Any, known: Iterable[str]) -> Any:
    """The known word that differs only in letter case, typography, or - and space for _. Or else the word."""
    known = list(known)
    if not isinstance(word, str) or word in known:
        return word
    return next((each for each in known if _folded(each) == _folded(word)), word)


def with_keys(table: Any, known: Iterable[str]) -> Any:
    """A key that stands in two spellings keeps the odd one, and is then refused as unknown."""
    if not isinstance(table, dict):
        return table
    known, respelt = list(known), {}
    for key, value in table.items():
        ours = keyword(key, known)
        respelt[key if ours in table or ours in respelt else ours] = value
    return respelt


def as_declared(table: Any, *classes: type[Settings]) -> Any:
    """A table with the keys and choices spelt as these classes declare them, to any depth."""
    if not isinstance(table, dict):
        return table
    kinds: dict[str, list[Any]] = {}
    for cls in classes:
        for name, field in cls.model_fields.items():
            kinds.setdefault(name, []).extend(_kinds(field.annotation))
    return {key: _value(value, kinds[key]) if key in kinds else value for key, value in with_keys(table, kinds).items()}


def iso_date(value: Any) -> Any:
    """A date as 2001-01-31T06:00, in any calendar. What cannot be read is left for the clock to refuse."""
    if isinstance(value, datetime.date):  # TOML reads a date without quotes as one
        return value.isoformat().removesuffix("+00:00")
    if type(value) not in (str, int):
        return value
    parts = _DATE_AND_TIME.fullmatch(plain_typography(str(value)).strip().lower()[:100])
    if parts is None or (day := _iso_day(parts["day"], value)) is None:
        return str(value)
    if parts["hour"] is None:
        return day
    hour = int(parts["hour"]) % 12 + 12 * (parts["half"] == "pm") if parts["half"] else int(parts["hour"])
    return f"{day}T{hour:02}{parts['rest']}"


def _iso_day(text: str, written: Any) -> str | None:
    if _YEAR_FIRST.fullmatch(text):
        return text
    words = [text[:4], text[4:6], text[6:]] if re.fullmatch(r"\d{8}", text) else re.split(r"[-/.,\s]+", text)
    numbers = [word for word in (re.sub(r"(?<=\d)(st|nd|rd|th)$", "", word) for word in words) if word.isdecimal()]
    starts = tuple(word.title() for word in words if len(word) > 2)
    named = [number for number, name in enumerate(MONTHS, 1) if name.startswith(starts)]
    years = [n for n, number in enumerate(numbers) if len(number) == 4]
    if len(words) != 3 or len(numbers) + len(named) != 3 or len(named) > 1 or years not in ([0], [len(numbers) - 1]):
        return None
    year, rest = numbers.pop(years[0]), [int(number) for number in numbers]
    month, day = *named, *rest
    if not named and years != [0]:
        if "." in text or month > 12:
            month, day = day, month
        elif day <= 12 and day != month:
            readings = f"{year}-{day:02}-{month:02} or {year}-{month:02}-{day:02}"
            raise ValueError(f"In '{written}' the day or the month may be first. Write {readings}.")
    return f"{year}-{month:02}-{day:02}"


def _folded(word: str) -> str:
    return re.sub(r"[-\s]", "_", plain_typography(word).strip().lower())


def _kinds(annotation: Any) -> Iterator[Any]:
    """The types within unions and containers, and the words of a Literal."""
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    elif arguments := get_args(annotation):
        for argument in arguments:
            yield from _kinds(argument)
    else:
        yield annotation


def _value(value: Any, kinds: list[Any]) -> Any:
    if isinstance(value, list):
        return [_value(item, kinds) for item in value]
    if isinstance(value, Mapping):
        if classes := [kind for kind in kinds if inspect.isclass(kind) and issubclass(kind, Settings)]:
            return as_declared(value, *classes)
        return {name: _value(item, [str]) for name, item in value.items()}  # units = "1" is no number
    if isinstance(value, str) and float in kinds and _NUMBER.fullmatch(plain := plain_typography(value).strip()):
        return float(plain)
    if isinstance(value, str) and str in kinds:
        return plain_typography(value) if value.startswith("=") else value  # a formula
    return keyword(value, (kind for kind in kinds if isinstance(kind, str)))
