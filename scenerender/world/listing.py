"""Listing a mesh file's cameras or animations in a message."""

import json
from collections.abc import Sequence

_MOST_LISTED = 20


def numbered(names: Sequence[str]) -> str:
    """Each number from 0, with its name if it has one. That is quoted as JSON, which escapes control characters."""
    listed = [
        f"{number} {json.dumps(name, ensure_ascii=False)}" if name else str(number)
        for number, name in enumerate(names[:_MOST_LISTED])
    ]
    return ", ".join(listed) + (f" and {len(names) - len(listed)} more" if len(names) > len(listed) else "")
