"""What an export is to write, checked before any drawing starts."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from scenerender.core.atomic_write import require_writable
from scenerender.core.choices import Buffer
from scenerender.core.errors import OutputError, UsageError

Kind = Literal["png", "jpeg", "webp", "gif", "mp4", "webm"]

ENDINGS: dict[str, Kind] = {
    ".png": "png",
    ".jpg": "jpeg",
    ".jpeg": "jpeg",
    ".webp": "webp",
    ".gif": "gif",
    ".mp4": "mp4",
    ".webm": "webm",
}
_NUMBER = re.compile(r"%(0\d{1,2})?d")
_LARGEST_WEBP = 16_383


@dataclass(frozen=True)
class Output:
    path: Path
    kind: Kind
    quality: int | None
    transparent: bool
    buffer: Buffer
    resume: bool

    @property
    def is_numbered(self) -> bool:
        return bool(_NUMBER.search(self.path.name))

    @property
    def is_video(self) -> bool:
        return self.kind in ("mp4", "webm")

    @property
    def holds_one_frame(self) -> bool:
        return self.kind in ("png", "jpeg") and not self.is_numbered

    def path_of(self, index: int) -> Path:
        return self.path.with_name(_NUMBER.sub(lambda number: number[0] % index, self.path.name))

    def require_room_for(self, size: tuple[int, int]) -> None:
        if self.kind == "webp" and max(size) > _LARGEST_WEBP:
            raise OutputError(f"{self.path}: error: WebP holds at most {_LARGEST_WEBP:,} pixels a side")


def is_written(path: Path) -> bool:
    """Every file is renamed into place whole, so one that is there is finished."""
    return path.is_file() and path.stat().st_size > 0


def output_at(
    path: Path, quality: int | None = None, transparent: bool = False, buffer: Buffer = "color", resume: bool = False
) -> Output:
    kind = ENDINGS.get(path.suffix.lower())
    if kind is None:
        raise OutputError(f"{path}: error: the ending picks the format, and must be one of {' '.join(ENDINGS)}")
    output = Output(path, kind, quality, transparent, buffer, resume)
    if output.is_numbered and kind not in ("png", "jpeg", "webp"):
        raise UsageError("numbered frames must be .png, .jpg or .webp")
    if quality is not None and not 1 <= quality <= 100:
        raise UsageError(f"quality must be 1 to 100, not {quality}")
    if transparent and kind in ("jpeg", "mp4"):
        raise UsageError(f"{path.suffix} has no transparency; use .png, .webp, .gif or .webm")
    if resume and not output.is_numbered:
        raise UsageError("only numbered frames, such as out/%04d.png, or a folder of pictures can be resumed")
    require_writable(output.path_of(0))
    return output
