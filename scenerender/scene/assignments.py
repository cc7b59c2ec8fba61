"""Changes that are written as KEY=VALUE, as `--set` takes them. `Scene.edit` carries them out. Quick to import."""

import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple, Self

from scenerender.core.errors import UsageError

# A part of a key may be in quotes, and an index in brackets.
_PART = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^.\[\]="']+))\s*|\[(\d+)]""")
_ASSIGNMENT = re.compile(r"""((?:"[^"]*"|'[^']*'|[^="'])+)=(.*)""", re.S)


class Assignment(NamedTuple):
    key: tuple[str, ...]
    value: Any
    flag: str  # as the user gave it, for messages

    @classmethod
    def parse(cls, text: str, flag: str = "--set") -> Self:
        """The value is TOML, or else a bare word."""
        found = _ASSIGNMENT.fullmatch(text)
        key = tuple("".join(groups).strip() for groups in _PART.findall(found[1])) if found else ()
        if not (found and key and all(key)):
            raise UsageError(f"{flag} takes KEY=VALUE, such as shading.exposure=2, not {text!r}")
        value: Any = found[2].strip()
        with suppress(tomllib.TOMLDecodeError):
            # What follows a # would be a comment, and is more likely a colour.
            value = tomllib.loads(f"value = [{value}\n]")["value"] if not value.startswith("#") else [value]
            value = value[0] if len(value) == 1 else value or None
        return cls(key, value, f"{flag} {text}")

    def under(self, *keys: str) -> "Assignment":
        """With these in place of the first part of its key."""
        return self._replace(key=(*keys, *self.key[1:]))


def as_changes(assignments: Iterable[Assignment]) -> dict[str, Any]:
    """One table of changes. Where two set the same thing, the later one does."""
    changes: dict[str, Any] = {}
    for (*path, last), value, _ in assignments:
        table = changes
        for name in path:
            table[name] = dict(inner) if isinstance(inner := table.get(name), dict) else {}
            table = table[name]
        table[last] = value
    return changes
