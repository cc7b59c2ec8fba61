"""Prints the seconds that lxml takes to parse a file: bare_parse.py SCENE."""

import sys
from time import perf_counter

from lxml import etree

if __name__ == "__main__":
    started = perf_counter()
    tree = etree.parse(sys.argv[1])  # kept, so that freeing it is not timed
    print(perf_counter() - started)
