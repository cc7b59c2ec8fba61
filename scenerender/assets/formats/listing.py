"""Lists for messages, which a damaged file must not be able to make endless."""

from collections.abc import Collection, Sequence

_MOST_PHRASES, _MOST_WORDS, _LONGEST_WORD = 20, 12, 40


def listed(phrases: Collection[str]) -> str:
    """As in "a, b and c"."""
    shown = list(phrases)[:_MOST_PHRASES]
    if len(phrases) > len(shown):
        shown.append(f"{len(phrases) - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def listed_words(words: Sequence[str]) -> str:
    """Words straight from a file, each cut short and made printable."""
    shown = ", ".join(
        word[:_LONGEST_WORD] if word.isprintable() else ascii(word[:_LONGEST_WORD]) for word in words[:_MOST_WORDS]
    )
    return shown if len(words) <= _MOST_WORDS else f"{shown} and {len(words) - _MOST_WORDS:,} more"
