"""TOML as editors, word processors and Windows leave it. Valid TOML is never touched."""

import json
import re
import tomllib
from copy import deepcopy
from pathlib import Path
from typing import Any

from ice_component.errors import InputError
from ice_component.files.text import DOUBLE_QUOTES, SINGLE_QUOTES, plain_typography, read_text

_PIECES = re.compile(
    rf"""(?P<comment>\#[^\n]*|^[ \t]*```\w*[ \t]*$)
    |(?P<lines>'''.*?'''|[{DOUBLE_QUOTES}]{{3}}.*?[{DOUBLE_QUOTES}]{{3}})
    |(?P<literal>'[^'\n]*'|[{SINGLE_QUOTES}][^\n]*?[{SINGLE_QUOTES}](?!\w))
    |(?P<basic>"(?:[^"\\\n]|\\[^\n])*"|[{DOUBLE_QUOTES}][^\n]*?[{DOUBLE_QUOTES}])
    |[^\#`{SINGLE_QUOTES}{DOUBLE_QUOTES}\n]+""",
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)
_ESCAPES = re.compile(r'(?:[^\\]|\\[\\"btnfr\s]|\\u[\da-fA-F]{4}|\\U[\da-fA-F]{8})*')
_SWITCH = re.compile(r"(?<=[=,])\s*\.?(true|false)\.?(?=\s*(?:$|[,\]}]))", re.IGNORECASE)
_BARE_POINT = re.compile(r"(?<=[=,\[\s])([-+]?)(\d*)\.(\d*)(?=(?:[eE][-+]?\d+)?\s*(?:$|[,\]}]))")
_HINTS = (
    (r"\w+ +\w+[^=]*=.*", "A key has _ between its words."),
    (r'[^"]*"[^"]*', "A quote is never closed."),
    (r"[^{]*\{[^}]*", "A table in braces must stand on one line."),
    (r"[^=]*=\s*[-+]?\d+(\.\d{3})*[, ]\d.*", "Write a number with a decimal point, and no separator of thousands."),
    (r"(!|;|//|%).*|[^=]*=[^\"']*\s(!|;|//).*", "A comment starts with #."),
    (r"[^=]*=\s*(#.*)?", "Give it a value, or remove the line."),
    (r"[^=]*=\s*[-+]?[\d.]+(e[-+]?\d+)? +[^\W\d].*", "A number takes no unit."),
    (r"[^=]*=\s*[^\s\"'\[{].*", "Text and dates need quotes, and a switch is true or false."),
    (r"&\w+.*", "That is a namelist. Name it in a case, as ice.namelist."),
    (r"[^=\[]*", "A line is KEY = VALUE, a [table] or a # comment."),
)


def read_toml(path: Path) -> dict[str, Any]:
    text = _decoded(path)
    try:
        try:
            tables = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            tables = tomllib.loads(_mended(text))
        return deepcopy(tables)  # which tries the depth that dotted keys reach
    except RecursionError:
        raise InputError(f"{path} is not valid TOML: it nests too deeply.") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_about_the_line(text, str(error))}") from None


def _mended(text: str) -> str:
    """Without comments, and with TOML's own quotes, signs, switches and backslashes. Lines keep their numbers."""
    return _PIECES.sub(_mended_piece, text)


def _decoded(path: Path) -> str:
    """A legacy code page does no harm in comments. Elsewhere it would be a guess."""
    try:
        return read_text(path)
    except InputError:
        text = read_text(path, any_code_page=True)
        if not _mended(text).isascii():
            raise
        return text


def _mended_piece(piece: re.Match[str]) -> str:
    text = piece[0]
    if piece["comment"]:
        return ""
    if text.startswith("'''"):
        return text
    if piece["literal"]:
        return json.dumps(text[1:-1], ensure_ascii=False)
    if piece["lines"] or piece["basic"]:
        quotes = '"""' if piece["lines"] else '"'
        inside = text[len(quotes) : -len(quotes)]
        is_windows_path = not _ESCAPES.fullmatch(inside)
        return quotes + (re.sub(r"\\\\?", r"\\\\", inside) if is_windows_path else inside) + quotes
    text = _SWITCH.sub(lambda switch: switch[1].lower(), plain_typography(text))
    return _BARE_POINT.sub(lambda n: f"{n[1]}{n[2] or 0}.{n[3] or 0}" if n[2] or n[3] else n[0], text)


def _about_the_line(text: str, fault: str) -> str:
    place = re.search(r"at line (\d+)", fault)
    if not (place or "end of document" in fault):
        return ""
    line = (text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]).strip()[:200]
    if re.search(r"overwrite|twice|[Dd]uplicate", fault):
        hint = "A key or a table may stand only once."
    elif "Unterminated" in fault or "Unclosed" in fault:
        return " A quote or a bracket is never closed." + (f" The line reads: {line}" if place else "")
    else:
        hint = next((hint for pattern, hint in _HINTS if re.fullmatch(pattern, line)), "")
    return f"{hint and ' '}{hint} The line reads: {line}"
