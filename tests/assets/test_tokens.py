"""Every text format spells its numbers alike, and names the line of one that is damaged."""

import sys

import numpy as np
import pytest

from scenerender.assets.formats import tokens
from scenerender.core.errors import BadFileError


def test_all_white_space_but_the_line_feed_becomes_a_space():
    spaces = "".join(filter(str.isspace, map(chr, range(sys.maxunicode + 1))))
    assert tokens.with_plain_spaces(spaces + ";a", ";") == "".join(c if c == "\n" else " " for c in spaces) + " a"


@pytest.mark.parametrize("block", [1, 5, 1 << 20])
def test_rows_keep_their_lines_in_blocks_of_any_size(monkeypatch, block):
    monkeypatch.setattr(tokens, "BLOCK_BYTES", block)
    rows = list(tokens.split_rows(b"\n 1\t22 \n\n \n333\n4 5"))
    assert rows == [([b"1", b"22"], 2), ([b"333"], 5), ([b"4", b"5"], 6)]


def test_rare_spellings():
    words = [b"+.5", b"5.", b"1E+002", "2\xa0".encode(), b"-nan(ind)", b"1.#QNAN0", b"-1.#IND00", b"-Inf"]
    expected = [0.5, 5, 100, 2, np.nan, np.nan, np.nan, -np.inf]
    assert np.array_equal(tokens.parse_numbers(words, np.ones(len(words), int)), expected, equal_nan=True)


@pytest.mark.parametrize(
    ("rows", "message", "line"),
    [
        ([b"1 2", b"3 4x", b"5"], "expected a number, not '4x'", 20),
        ([b"1 2", b"3", b"5 x"], "expected 2 numbers, not 1", 20),
    ],
)
def test_the_first_fault_in_a_table_is_named(rows, message, line):
    with pytest.raises(BadFileError, match=message) as caught:
        tokens.parse_table([row.split() for row in rows], [10, 20, 30], 2)
    assert caught.value.line == line
