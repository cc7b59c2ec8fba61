"""The words of a large text, a block at a time, since a Python object for each takes many times the text's size."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scenerender.assets.formats.text_numbers import table
from scenerender.core.arrays import Floats, Ints

BLOCK_BYTES = 1 << 20


class Block(NamedTuple):
    words: list[bytes]
    lines: Ints  # one for each word


def blocks(text: bytes, line: int, boundary: bytes = b"\n") -> Iterator[Block]:
    """`text` starts on `line`. A block ends only just before a `boundary`."""
    start = 0
    while start < len(text):
        end = text.find(boundary, start + BLOCK_BYTES)
        block = text[start:end] if end >= 0 else text[start:]
        codes = np.frombuffer(b" " + block, np.uint8)
        is_space = (codes == ord(" ")) | ((codes >= ord("\t")) & (codes <= ord("\r")))
        breaks = np.flatnonzero(codes == ord("\n"))
        yield Block(block.split(), line + np.searchsorted(breaks, np.flatnonzero(is_space[:-1] & ~is_space[1:]) + 1))
        start, line = start + len(block), line + len(breaks)


def numbers(words: Sequence[bytes], lines: Ints) -> Floats:
    try:
        return np.fromiter(map(float, words), float, len(words))
    except ValueError:
        return table([[word.decode(errors="replace")] for word in words], lines.tolist(), 1).ravel()
