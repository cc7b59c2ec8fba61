"""H.264 in MP4, and VP9 in WebM."""

import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from scenerender.core.arrays import Pixels
from scenerender.export.output import Output

# Code points of ITU-T H.273. sRGB has the primaries of BT.709, but a transfer curve of its own.
_BT709, _SRGB_TRANSFER = 1, 13
_DEFAULT_QUALITY = 80
# H.264 may decode a frame this many ahead of showing it.
_REORDERING = 2
_MOST_THREADS = 4
# Before version 17, PyAV converts colours on one thread, and has no such argument.
_ONE_THREAD: dict[str, Any] = {"threads": 1} if int(av.__version__.partition(".")[0]) >= 17 else {}


@contextmanager
def container(file: Path | BinaryIO, kind: str, options: dict[str, str] | None = None) -> Iterator[Any]:
    """An output container whose failures are OSErrors."""
    try:
        name = f"file:{file}" if isinstance(file, Path) else file
        # In memory, the index cannot be moved to the front; a segment has no need of that.
        fast_start = {"movflags": "+faststart"} if kind == "mp4" and isinstance(file, Path) else {}
        opened = av.open(name, "w", kind, options=options or fast_start)
        try:
            yield opened
        except BaseException:
            with suppress(av.FFmpegError):
                opened.close()
            raise
        opened.close()
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from None


def frame_of(pixels: Pixels, ticks: int, tick: Fraction) -> av.VideoFrame:
    """Shown after `ticks` times `tick` seconds."""
    frame = av.VideoFrame.from_numpy_buffer(np.ascontiguousarray(pixels), "rgba")
    frame.pts, frame.time_base = ticks, tick
    return frame


@contextmanager
def video_writer(
    file: Path | BinaryIO, output: Output, size: tuple[int, int], rate: Fraction
) -> Iterator[Callable[[Pixels], None]]:
    loss = (1 - (output.quality or _DEFAULT_QUALITY) / 100) ** 0.65
    codec, options = "libx264", {"preset": "veryfast", "crf": str(max(round(51 * loss), 1))}  # players refuse 0
    if output.kind == "webm":
        codec, options = "libvpx-vp9", {"crf": str(round(63 * loss)), "b": "0", "cpu-used": "5", "row-mt": "1"}
    # Colour is stored for blocks of 2x2 pixels, so an odd side repeats its last row or column.
    padding = (0, size[1] % 2), (0, size[0] % 2), (0, 0)
    with container(file, output.kind) as opened:
        stream = opened.add_stream(codec, rate, options)
        coder = stream.codec_context
        coder.width, coder.height = size[0] + size[0] % 2, size[1] + size[1] % 2
        coder.pix_fmt = "yuva420p" if output.transparent else "yuv420p"
        coder.colorspace, coder.color_primaries, coder.color_trc = _BT709, _BT709, _SRGB_TRANSFER
        coder.color_range, coder.thread_type = ColorRange.MPEG, "FRAME"
        if output.kind == "mp4":
            # Drawing needs the other cores more, and each of x264's threads holds frames of its own.
            coder.thread_count = min((os.cpu_count() or 1) // 2, _MOST_THREADS) or 1
        reformatter, written = VideoReformatter(), 0

        def write(pixels: Pixels) -> None:
            nonlocal written
            frame = frame_of(np.pad(pixels, padding, "edge") if np.any(padding) else pixels, written, 1 / rate)
            frame = reformatter.reformat(
                frame,
                format=coder.pix_fmt,
                interpolation="AREA",
                dst_colorspace=Colorspace.ITU709,
                dst_color_range=ColorRange.MPEG,
                **_ONE_THREAD,
            )
            written += 1
            opened.mux(stream.encode(frame))

        yield write
        opened.mux(stream.encode())


def join_segments(file: Path, output: Output, rate: Fraction, segments: Iterable[bytes]) -> None:
    """Copies each segment's packets, with new timestamps. Nothing is encoded again."""
    with container(file, output.kind) as joined:
        stream, written = None, 0
        for segment in segments:
            with av.open(io.BytesIO(segment), "r") as part:
                source, first = part.streams.video[0], written
                if stream is None:
                    stream = joined.add_stream_from_template(source, opaque=True)
                    stream.time_base = 1 / rate
                    stream.metadata.update({"alpha_mode": "1"} if output.transparent else {})
                for packet in part.demux(source):
                    if packet.pts is None:
                        continue
                    shown = first + round(packet.pts * packet.time_base * rate)
                    packet.stream, packet.time_base = stream, 1 / rate
                    packet.pts, packet.dts, packet.duration = shown, written - _REORDERING * (output.kind == "mp4"), 1
                    joined.mux(packet)
                    written += 1
