"""The one place that decodes text, as editors and spreadsheets save it."""

import codecs
import re
from pathlib import Path

from ice_component.errors import InputError

SINGLE_QUOTES, DOUBLE_QUOTES = "'\u2018\u2019\u201a", '"\u201c\u201d\u201e\xab\xbb'
_BINARY = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05", b"PK\x03\x04", b"\x1f\x8b")  # NetCDF, zip, gzip
_STRAY = re.compile("[\udc80-\udcff]+")  # bytes that are not UTF-8
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What word processors, web pages and East Asian keyboards put in the place of ASCII.
_TYPOGRAPHY = (
    dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000], " ")
    | dict.fromkeys([0x00, 0x1A, 0xAD, *range(0x200B, 0x2010), 0x2060, 0xFEFF], "")  # invisible
    | dict.fromkeys([*range(0x2010, 0x2015), 0x2212], "-")
    | dict.fromkeys(map(ord, SINGLE_QUOTES), "'")
    | dict.fromkeys(map(ord, DOUBLE_QUOTES), '"')
    | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full width
)


def read_text(path: Path, *, megabytes: int = 10, any_code_page: bool = False) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and with any line ends.

    `any_code_page` reads other bytes as Windows-1252, for files whose meaning lies in ASCII and the degree sign.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(megabytes * 10**6 + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if raw.startswith(_BINARY):
        raise InputError(f"{path} is not a text file.")
    if len(raw) > megabytes * 10**6:
        raise InputError(f"{path} is not a text file of at most {megabytes} MB.")
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if not (any_code_page and encoding == "utf-8"):
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None
        text = _STRAY.sub(_as_western, raw.decode("utf-8", "surrogateescape"))
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def plain_typography(text: str) -> str:
    """With ASCII's quotes, minus signs and spaces. For syntax and keywords: a title or a path means what it says."""
    return text.translate(_TYPOGRAPHY)


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    # Without a mark UTF-16 shows in the zero byte of each Latin letter.
    even, odd = raw[0::2].count(0), raw[1::2].count(0)
    if max(even, odd) > len(raw) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
