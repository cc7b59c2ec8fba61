"""Running a format's native library in a child process, where a bad file cannot crash the user's."""

from collections.abc import Sequence
from contextlib import closing
from importlib.util import find_spec
from typing import Any

from scenerender.core.errors import BadFileError
from scenerender.core.isolation import CrashError, IsolatedModule

EXPORT_AGAIN = "export it again from its own program, best as .glb"


def call_native(extra: str, libraries: Sequence[str], module: str, function: str, *arguments: object) -> Any:
    """Calls a function of the module that imports the `libraries`. It may raise BadFileError, and gives plain data."""
    if not all(map(find_spec, libraries)):
        install = f"pip install 'scenerender[{extra}]'"
        raise BadFileError(f"{extra.upper()} needs an extra; export the model as .glb, or install it with: {install}")
    try:
        with closing(IsolatedModule(module)) as child:
            return child.call(function, *arguments)
    except (BadFileError, MemoryError, OSError):
        raise
    except CrashError as error:
        raise BadFileError(f"the {extra.upper()} library crashed on it ({error}); {EXPORT_AGAIN}") from None
    except Exception as error:  # a library may raise anything at a damaged file
        reason = " ".join(str(error).split())
        raise BadFileError(f"the {extra.upper()} library cannot read it ({reason}); {EXPORT_AGAIN}") from None
