"""Characters that arrive by pasting from a page or a slide, and that the eye misses or takes for others."""

import re
import unicodedata

_INVISIBLE_CATEGORIES = {"Cc", "Cf", "Zl", "Zp", "Zs"}  # controls, format marks and separators
# Blank, though Unicode files them as marks or letters: a grapheme joiner, Hangul fillers and variation selectors.
_BLANK = re.compile("[\u034f\u115f\u1160\u3164\uffa0\ufe00-\ufe0f]")
_UNUSUAL = re.compile(r"[^\t\n -~]")
# What a word processor turns the keyboard's quotes and minus sign into.
_PLAIN_FORMS = {
    **dict.fromkeys("\u201c\u201d\u201e\u2033", '"'),
    **dict.fromkeys("\u2018\u2019\u201a\u2032", "'"),
    **dict.fromkeys("\u2010\u2011\u2013\u2014\u2212", "-"),
}
# In the middle of a name, an apostrophe or a dash is most likely meant.
_AT_EDGE_OF_VALUE = re.compile(rf'(?<=")[{"".join(_PLAIN_FORMS)}]|[{"".join(_PLAIN_FORMS)}](?=")')


def _is_invisible(character: str) -> bool:
    return unicodedata.category(character) in _INVISIBLE_CATEGORIES or bool(_BLANK.match(character))


def _code(character: str) -> str:
    return f"U+{ord(character):04X}"


def _described(character: str) -> str:
    name = "byte order mark" if character == "\ufeff" else unicodedata.name(character, "control character").lower()
    if plain := _PLAIN_FORMS.get(character):
        return f"{character} ({_code(character)}, {name}) in place of a plain {plain}"
    return f"an invisible character ({_code(character)}, {name})"


def revealed(text: str) -> str:
    """With each invisible character written as its code, as in <U+200B>."""
    return _UNUSUAL.sub(lambda found: f"<{_code(found[0])}>" if _is_invisible(found[0]) else found[0], text)


def with_characters_named(message: str) -> str:
    """A message that quotes a name or a value, with a note on any deceptive character in it."""
    if not _UNUSUAL.search(message):
        return message
    suspects = [*filter(_is_invisible, _UNUSUAL.findall(message)), *_AT_EDGE_OF_VALUE.findall(message)]
    unnamed = [_described(each) for each in dict.fromkeys(suspects) if f"({_code(each)}," not in message]
    note = f" (the text has {' and '.join(unnamed[:3])})" if unnamed else ""
    return revealed(message) + note


def syntax_hint(text: str, line: int, column: int) -> str:
    """The tail of a syntax error, which names the deceptive character nearest to where the parser stopped."""
    lines = text.split("\n", line)[:line]
    suspects = [found for found in _UNUSUAL.finditer(lines[-1]) if found[0] in _PLAIN_FORMS or _is_invisible(found[0])]
    if suspects:
        nearest = min(suspects, key=lambda found: abs(found.end() - column))
        return f"; column {nearest.end()} has {_described(nearest[0])}"
    # A value that a typographic quote fails to close runs on, and the parser stops on a later line.
    for number in range(len(lines) - 1, 0, -1):
        if earlier := lines[number - 1].strip():
            quotes = [each for each in _UNUSUAL.findall(earlier) if _PLAIN_FORMS.get(each, "-") != "-"]
            is_open = earlier.count('"') % 2 or earlier.count("'") % 2
            return f"; line {number} has {_described(quotes[-1])}" if quotes and is_open else ""
    return ""
