"""What `--compare` is asked to set side by side. Free to import."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Final, Literal, get_args

from scenerender.core.choices import Safeguard, Technique
from scenerender.core.errors import UsageError

PATH: Final = "path"  # the renderer, which stands among the techniques
_TECHNIQUES, _SAFEGUARDS = (*get_args(Technique), PATH), get_args(Safeguard)
_CHOICES = (
    f"compare two or more techniques ({', '.join(_TECHNIQUES)}), or safeguards ({', '.join(_SAFEGUARDS)}), "
    "or a field's values (KEY=A,B)"
)
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|.""", re.S)


@dataclass(frozen=True)
class Comparison:
    techniques: tuple[Technique | Literal["path"], ...] = ()
    safeguards: tuple[Safeguard, ...] = ()
    assignments: tuple[str, ...] = ()  # KEY=VALUE, for each value of one field or option

    @property
    def chooses_techniques(self) -> bool:
        return bool(self.techniques) or self.key == "shadows.technique"

    @property
    def key(self) -> str:
        return self.assignments[0].partition("=")[0] if self.assignments else ""

    @property
    def shadow_techniques(self) -> list[Technique]:
        return [technique for technique in self.techniques if technique != PATH]


def _split(text: str) -> list[str]:
    """At the commas that are outside all quotes and brackets."""
    values, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in "([{") - (token in ")]}")
        if token == "," and not depth:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]


def comparison_of(given: str | Iterable[str] | None) -> Comparison | None:
    """Reads a list of words, or one string of them with commas between."""
    if given is None:
        return None
    text = given if isinstance(given, str) else ",".join(given)
    if "=" in text:
        key, _, listed = text.partition("=")
        if not key.strip() or len(values := _split(listed)) < 2:
            raise UsageError(f"compare needs a field and two or more values, such as shadows.bias=0,0.1, not {text!r}")
        return Comparison(assignments=tuple(f"{key.strip()}={value}" for value in values))
    words: tuple[Any, ...] = tuple(dict.fromkeys(text.lower().replace(",", " ").split()))
    for word in words:
        if word not in _TECHNIQUES + _SAFEGUARDS:
            raise UsageError(f"{word!r} is unknown; {_CHOICES}")
    if len(words) > 1 and all(word in _TECHNIQUES for word in words):
        return Comparison(techniques=words)
    if words and all(word in _SAFEGUARDS for word in words):
        return Comparison(safeguards=words)
    raise UsageError(f"{_CHOICES}, not {text!r}")
