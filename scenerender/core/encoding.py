"""The one place where bytes from a user's file become text."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def decode(data: bytes) -> str:
    """The text of a file in any common encoding, with every line ending as a line feed."""
    text = _characters(data).lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _characters(data: bytes) -> str:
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
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")
