"""The formats that passes draw in, and the kinds of view that are captured in a texture for later passes to read."""

from typing import Literal, NamedTuple

# RGBA16 is for a sum of so many passes that 8 bits would show their rounding, and RGBA16F for radiance.
ColorFormat = Literal["RGBA8", "RGBA16", "RGBA16F", "RGBA32F"]


class CaptureKind(NamedTuple):
    about: str
    sampler: str  # that reads its colours
    depth_sampler: str | None = None  # if its depths are kept too
    holds_normals: bool = False  # as 32-bit floats with no mipmaps, and not as the picture holds colours

    @property
    def samplers(self) -> list[str]:
        return [self.sampler, *filter(None, [self.depth_sampler])]


CUBE_MAP = CaptureKind("cube face", "cube_map")
BEHIND = CaptureKind("picture behind the glass", "behind", depth_sampler="behind_depths")
EXITS = CaptureKind("far side of the glass", "exits", holds_normals=True)
CAPTURE_KINDS = CUBE_MAP, BEHIND, EXITS


class Capture(NamedTuple):
    kind: CaptureKind
    name: str = ""  # if there are several of its kind at once
    face: int | None = None  # of a cube map
    samples: int = 1

    @property
    def texture(self) -> tuple[CaptureKind, str]:
        """Which texture it is, or is a face of."""
        return self.kind, self.name
