"""What an export is to write, checked before any drawing starts."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Self

from scenerender.core.atomic_write import NO_INPUTS, Inputs, require_writable
from scenerender.core.choices import in_words
from scenerender.core.errors import Diagnostic, OutputError, UsageError
from scenerender.frame.buffers import BUFFERS

Kind = Literal["png", "jpeg", "webp", "gif", "mp4", "webm", "npy", "exr"]

ENDINGS: dict[str, Kind] = {
    ".png": "png",
    ".jpg": "jpeg",
    ".jpeg": "jpeg",
    ".webp": "webp",
    ".gif": "gif",
    ".mp4": "mp4",
    ".webm": "webm",
    ".npy": "npy",
    ".exr": "exr",
}
# The kinds of which a file holds just one frame.
STILLS: tuple[Kind, ...] = ("png", "jpeg", "npy", "exr")
# Those that hold a buffer's own numbers.
ARRAYS: tuple[Kind, ...] = ("npy", "exr")
_NUMBER = re.compile(r"%(0\d{1,2})?d")
_LONGEST_SIDES: dict[Kind, int] = {"webp": 16_383, "mp4": 16_384, "jpeg": 65_500, "gif": 65_535, "webm": 65_535}
# FFmpeg refuses a frame whose area reaches this, once the margin is added to each side.
_FFMPEG_AREA, _FFMPEG_MARGIN = 2**28, 128


@dataclass(frozen=True)
class Output:
    path: Path
    kind: Kind
    quality: float | None
    transparent: bool
    buffer: str
    resume: bool
    inputs: Inputs = NO_INPUTS

    @property
    def is_numbered(self) -> bool:
        return bool(_NUMBER.search(self.path.name))

    @property
    def is_video(self) -> bool:
        return self.kind in ("mp4", "webm")

    @property
    def is_lossless(self) -> bool:
        return self.kind in ("png", *ARRAYS) or (self.kind == "webp" and self.quality == 100)

    @property
    def loss(self) -> Diagnostic | None:
        """What a lossy format does to a buffer of numbers.

        Ids can be decoded from an exact picture, so they are lost. A picture of the others is only for looking at.
        """
        if self.is_lossless or BUFFERS[self.buffer].data is None:
            return None
        name = f"{self.path.suffix} below quality 100" if self.kind == "webp" else self.path.suffix
        fault = f"{name} is lossy, so the {self.buffer} cannot be read back from it"
        message = f"{fault}; .npy holds the exact numbers, and .png the exact picture"
        return Diagnostic("warning" if BUFFERS[self.buffer].is_labels else "note", str(self.path), 0, message)

    @property
    def holds_one_frame(self) -> bool:
        return self.kind in STILLS and not self.is_numbered

    @property
    def holds_data(self) -> bool:
        """Whether the file takes the buffer's own numbers, and not a picture of them."""
        return self.kind in ARRAYS and BUFFERS[self.buffer].data is not None

    def is_encoded_as_stills(self, frames: int) -> bool:
        return self.is_numbered or self.holds_one_frame or (self.kind == "webp" and frames == 1)

    def path_of(self, index: int) -> Path:
        return self.path.with_name(_NUMBER.sub(lambda number: number[0] % index, self.path.name))

    def sparing(self, inputs: Inputs, frames: int) -> Self:
        """The same output, which never replaces one of the inputs. Raises OutputError now if any frame would."""
        for index in self._numbers_in_folder() if self.is_numbered else [0]:
            if index < frames:
                inputs.require_spared(self.path_of(index))
        return replace(self, inputs=inputs)

    def _numbers_in_folder(self) -> Iterator[int]:
        """The numbers of the frames that have a file already. A folder is quicker to list than a long clip."""
        pattern = re.compile(r"(\d+)".join(map(re.escape, _NUMBER.split(self.path.name)[::2])), re.IGNORECASE)
        with suppress(OSError), os.scandir(self.path.parent) as entries:
            yield from (int(found[1]) for entry in entries if (found := pattern.fullmatch(entry.name)))

    def require_room_for(self, size: tuple[int, int], frames: int) -> None:
        longest = _LONGEST_SIDES.get(self.kind, math.inf)
        area = math.prod(side + side % 2 * self.is_video + _FFMPEG_MARGIN for side in size)
        if max(size) > longest:
            limit = f"{longest:,} pixels a side"
        elif area >= _FFMPEG_AREA and not self.is_encoded_as_stills(frames):
            limit = "about 264 million pixels a frame"
        else:
            return
        fault = f"{self.path.suffix} holds at most {limit}, and this is {size[0]}x{size[1]}"
        raise OutputError(f"{self.path}: error: {fault}; lower the size, or write .png")


def is_written(path: Path) -> bool:
    """Every file is renamed into place whole, so one that is there is finished."""
    return path.is_file() and path.stat().st_size > 0


def output_at(
    path: Path, quality: float | None = None, transparent: bool = False, buffer: str = "color", resume: bool = False
) -> Output:
    kind = ENDINGS.get(path.suffix.lower())
    if kind is None:
        raise OutputError(f"{path}: error: the ending picks the format, and must be one of {' '.join(ENDINGS)}")
    if quality is not None and not 1 <= quality <= 100:
        raise UsageError(f"quality must be 1 to 100, not {quality}")
    quality = None if quality is None else float(quality)
    buffer = "radiance" if kind == "exr" and buffer == "color" else buffer
    output = Output(path, kind, quality, transparent, buffer, resume)
    if output.is_numbered and kind not in (*STILLS, "webp"):
        raise UsageError("numbered frames must be .png, .jpg, .webp, .npy or .exr")
    if kind in ARRAYS and BUFFERS[buffer].is_only_a_picture:
        others = in_words(name for name, row in BUFFERS.items() if not row.is_only_a_picture)
        raise UsageError(f".{kind} takes {others}; write the {buffer} as .png")
    if transparent and kind in ("jpeg", "mp4"):
        raise UsageError(f"{path.suffix} has no transparency; use .png, .webp, .gif or .webm")
    if resume and not output.is_numbered:
        raise UsageError("only numbered frames, such as out/%04d.png, or a folder of pictures can be resumed")
    if path.parent.exists() or not output.is_numbered:  # the folder of numbered frames is made when they are drawn
        require_writable(output.path_of(0), output.inputs)
    return output
