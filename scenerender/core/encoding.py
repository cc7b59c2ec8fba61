"""The one place where bytes from a user's file become text."""

import codecs
import re
from collections.abc import Callable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def decode(data: bytes, warn: Callable[[str, int], None] | None = None) -> str:
    """The text of a file in any common encoding, with every line ending as a line feed.

    If the encoding has to be guessed, `warn` is given a message and the first line that is not UTF-8.
    """
    text = _characters(data)
    if text is None:
        text, encoding = _guess(data)
        if warn:
            message = f"this is not UTF-8, so the file is read as {encoding}; save it as UTF-8 to be sure of its names"
            warn(message, _first_faulty_line(data))
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _characters(data: bytes) -> str | None:
    """The decoded text, or None if nothing in the file shows its encoding."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    # UTF-16 without a mark: in ASCII text every other byte is zero.
    even, odd = data[0:16:2], data[1:16:2]
    if odd and all(even) and not any(odd):
        return data.decode("utf-16-le", "replace")
    if odd and all(odd) and not any(even):
        return data.decode("utf-16-be", "replace")
    # UTF-8 comes before a declared encoding: editors convert a file and leave its declaration stale.
    declared = _DECLARATION.match(data)
    for encoding in ("utf-8", *([declared[1].decode()] if declared and b"utf" not in declared[1].lower() else [])):
        try:
            return data.decode(encoding)
        except (ValueError, LookupError):
            continue
    return None


def _guess(data: bytes) -> tuple[str, str]:
    """The text, and the name of the encoding taken."""
    try:
        return data.decode("cp1252"), "Windows-1252"
    except UnicodeDecodeError:
        return data.decode("latin-1"), "Latin-1"


def _first_faulty_line(data: bytes) -> int:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        return len(data[: error.start + 1].splitlines())
    return 0
