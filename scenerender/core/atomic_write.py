"""Writing a file so that a failure never harms the one already there, and an input is never overwritten."""

import errno
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import count
from pathlib import Path

from scenerender.core.errors import OutputError


class _KeptError(OutputError):
    """The new file is whole, but could not take its target's place."""


class Inputs:
    """The files that an output is made from. Each is known by any path that leads to it, whatever its links or case.

    `search` gives further ones. It is called at most once, and only when a file that exists is asked about.
    """

    def __init__(self, paths: Iterable[Path] = (), search: Callable[[], Iterable[Path]] = tuple) -> None:
        self._paths, self._search = tuple(paths), search

    @cached_property
    def _identities(self) -> set[object]:
        return set(map(_identity, (*self._paths, *self._search())))

    def __contains__(self, path: Path) -> bool:
        return (identity := _identity(path)) is not None and identity in self._identities

    def require_spared(self, target: Path) -> None:
        if target in self:
            raise OutputError(f"{target}: error: this file is an input, or is named by one, so it is not overwritten")


NO_INPUTS = Inputs()


def _identity(path: Path) -> object:
    """None for a file that is not there."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    # Some network drives on Windows give every file the number 0.
    return (status.st_dev, status.st_ino) if status.st_ino else folded_path(path)


def folded_path(path: Path) -> str:
    """Equal for two names that could become one file, by a link or on a file system that ignores case."""
    return os.path.realpath(path).casefold()


@contextmanager
def replacing(target: Path, inputs: Inputs) -> Iterator[Path]:
    """Yields an empty file beside `target`, which takes its place only if the block ends well."""
    with _draft(target, inputs) as (draft, real):
        yield draft
        if real.exists():
            shutil.copymode(real, draft)
        # Some file systems report a full disk only now.
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        try:
            draft.replace(real)
        except OSError as error:  # Windows refuses while another program has the target open
            reason = f"cannot replace it ({error.strerror}); is it open in another program?"
            raise _KeptError(f"{target}: error: {reason} The new file is kept as {_keep(draft, real)}") from None


def write_file(target: Path, data: bytes, inputs: Inputs) -> None:
    with replacing(target, inputs) as draft:
        draft.write_bytes(data)


def require_writable(target: Path, inputs: Inputs) -> None:
    with _draft(target, inputs):
        pass


def _keep(draft: Path, target: Path) -> Path:
    """Gives a finished draft a free name beside its target, if it can be renamed at all."""
    names = (target.with_stem(f"{target.stem[:40]}-new{number if number > 1 else ''}") for number in count(1))
    try:
        return draft.rename(next(name for name in names if not os.path.lexists(name)))
    except OSError:
        return draft


@contextmanager
def _draft(target: Path, inputs: Inputs) -> Iterator[tuple[Path, Path]]:
    inputs.require_spared(target)
    real = Path(os.path.realpath(target))  # a link stays a link
    draft = real.parent / f".{real.name[:40]}.{os.urandom(4).hex()}.part"
    is_kept = False
    try:
        if not real.parent.is_dir():
            raise OSError(errno.ENOENT, f"there is no folder {target.parent}")
        if real.exists() and not real.is_file():
            raise OSError(errno.EISDIR, "it is a folder" if real.is_dir() else "it is not an ordinary file")
        if real.exists() and not os.access(real, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        draft.touch(exist_ok=False)
        yield draft, real
    except _KeptError:
        is_kept = True
        raise
    except OutputError:
        raise
    except OSError as error:
        raise OutputError(f"{target}: error: cannot write it: {error.strerror or error}") from None
    finally:
        if not is_kept:
            with suppress(OSError):
                draft.unlink()
