"""What `--compare` is asked to set side by side. Free to import."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Final, Literal, get_args

from scenerender.core.choices import Safeguard, Technique
from scenerender.core.errors import UsageError

PATH: Final = "path"  # the renderer, which stands among the techniques
_TECHNIQUES, _SAFEGUARDS = (*get_args(Technique), PATH), get_args(Safeguard)
_CHOICES = f"compare two or more techniques ({', '.join(_TECHNIQUES)}), or safeguards ({', '.join(_SAFEGUARDS)})"


@dataclass(frozen=True)
class Comparison:
    techniques: tuple[Technique | Literal["path"], ...] = ()
    safeguards: tuple[Safeguard, ...] = ()

    @property
    def shadow_techniques(self) -> list[Technique]:
        return [technique for technique in self.techniques if technique != PATH]


def comparison_of(given: str | Iterable[str] | None) -> Comparison | None:
    """Reads a list of words, or one string of them with commas between."""
    if given is None:
        return None
    text = given if isinstance(given, str) else ",".join(given)
    words: tuple[Any, ...] = tuple(dict.fromkeys(text.lower().replace(",", " ").split()))
    for word in words:
        if word not in _TECHNIQUES + _SAFEGUARDS:
            raise UsageError(f"{word!r} is unknown; {_CHOICES}")
    if len(words) > 1 and all(word in _TECHNIQUES for word in words):
        return Comparison(techniques=words)
    if words and all(word in _SAFEGUARDS for word in words):
        return Comparison(safeguards=words)
    raise UsageError(f"{_CHOICES}, not {text!r}")
