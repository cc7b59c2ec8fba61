"""The other files that a STEP file names."""

import re
from pathlib import Path

_LINK = re.compile(rb"DOCUMENT_FILE\s*\(\s*'([^']+\.ste?p)'", re.IGNORECASE)


def linked_names(path: Path) -> list[str]:
    """The files that hold an assembly's parts, if it keeps them outside."""
    return list(dict.fromkeys(name.decode(errors="replace") for name in _LINK.findall(path.read_bytes())))
