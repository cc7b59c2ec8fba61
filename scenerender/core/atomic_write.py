"""Writing a file so that a failure never harms the one already there."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scenerender.core.errors import OutputError


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yields an empty file beside `target`, which takes its place only if the block ends well."""
    with _draft(target) as (draft, real):
        yield draft
        if real.exists():
            shutil.copymode(real, draft)
        # Some file systems report a full disk only now.
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(real)


def write_file(target: Path, data: bytes) -> None:
    with replacing(target) as draft:
        draft.write_bytes(data)


def require_writable(target: Path) -> None:
    with _draft(target):
        pass


@contextmanager
def _draft(target: Path) -> Iterator[tuple[Path, Path]]:
    real = Path(os.path.realpath(target))  # a link stays a link
    draft = real.parent / f".{real.name[:40]}.{os.urandom(4).hex()}.part"
    try:
        if not real.parent.is_dir():
            raise OSError(errno.ENOENT, f"there is no folder {target.parent}")
        if real.exists() and not real.is_file():
            raise OSError(errno.EISDIR, "it is a folder" if real.is_dir() else "it is not an ordinary file")
        if real.exists() and not os.access(real, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        draft.touch(exist_ok=False)
        yield draft, real
    except OutputError:
        raise
    except OSError as error:
        raise OutputError(f"{target}: error: cannot write it: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
