"""Looping GIF and WebP."""

import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from scenerender.core.arrays import Pixels
from scenerender.export.output import Output
from scenerender.export.stills import DEFAULT_QUALITY
from scenerender.export.video import container, frame_of

Write = Callable[[Pixels], None]


@contextmanager
def webp_writer(file: Path, output: Output, size: tuple[int, int], rate: Fraction) -> Iterator[Write]:
    options = {"quality": str(output.quality or DEFAULT_QUALITY), "lossless": str(int(output.quality == 100))}
    with container(file, "webp", {"loop": "0"}) as opened:
        stream = opened.add_stream("libwebp_anim", rate, options)
        coder = stream.codec_context
        (coder.width, coder.height), coder.pix_fmt = size, "bgra"
        coder.time_base = millisecond = Fraction(1, 1000)
        written = 0

        def write(pixels: Pixels) -> None:
            nonlocal written
            frame = frame_of(pixels, round(written * 1000 / rate), millisecond).reformat(format="bgra")
            written += 1
            opened.mux(stream.encode(frame))

        yield write
        opened.mux(stream.encode())


@contextmanager
def gif_writer(file: Path, output: Output, size: tuple[int, int], rate: Fraction) -> Iterator[Write]:
    """One palette, chosen from every frame, so that nothing flickers. The frames wait on disk until it is known."""
    counting, lengths = av.filter.Graph(), list[int]()
    counting.link_nodes(
        _source(counting, size, rate), counting.add("palettegen"), counting.add("buffersink")
    ).configure()
    with tempfile.TemporaryFile(dir=file.parent) as spool:

        def write(pixels: Pixels) -> None:
            counting.push(frame_of(pixels, len(lengths), 1 / rate))
            lengths.append(spool.write(zlib.compress(np.ascontiguousarray(pixels).data, 1)))

        yield write
        counting.push(None)
        spool.seek(0)
        frames = (np.frombuffer(zlib.decompress(spool.read(n)), np.uint8).reshape(*size[::-1], 4) for n in lengths)
        with container(file, "gif", {"loop": "0"}) as opened:
            stream = opened.add_stream("gif", rate)
            coder = stream.codec_context
            (coder.width, coder.height), coder.pix_fmt = size, "pal8"
            for frame in _quantised(frames, counting.pull(), size, rate):
                opened.mux(stream.encode(frame))
            opened.mux(stream.encode())


def _source(graph: av.filter.Graph, size: tuple[int, int], rate: Fraction, layout: Any = "rgba") -> Any:
    return graph.add_buffer(width=size[0], height=size[1], format=layout, time_base=1 / rate)


def _quantised(frames: Iterator[Pixels], palette: Any, size: tuple[int, int], rate: Fraction) -> Iterator[Any]:
    graph = av.filter.Graph()
    pictures, colors = _source(graph, size, rate), _source(graph, (16, 16), rate, palette.format)
    # An ordered dither stays put from frame to frame, where a diffused one would crawl.
    mapping = graph.add("paletteuse", "dither=bayer:bayer_scale=4")
    pictures.link_to(mapping, 0, 0)
    colors.link_to(mapping, 0, 1)
    mapping.link_to(graph.add("buffersink"))
    graph.configure()
    palette.pts = 0
    colors.push(palette)
    colors.push(None)
    for index, pixels in enumerate(frames):
        pictures.push(frame_of(pixels, index, 1 / rate))
        yield from _ready(graph)
    pictures.push(None)
    yield from _ready(graph)


def _ready(graph: av.filter.Graph) -> Iterator[Any]:
    while True:
        try:
            yield graph.pull()
        except (av.BlockingIOError, av.EOFError):
            return
