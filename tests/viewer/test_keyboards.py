"""Real keyboard layouts, under Xvfb. Numbers are X key codes, which are positions."""

import os
import sys

import pytest
from desktop import Viewer, virtual_display
from helpers import write
from processes import finished, read_line

from scenerender.viewer.keys import BINDINGS, HELD

# The real viewer, with each key's effect replaced by printing its name and direction.
REPORTING = """import runpy
from scenerender.viewer import keyboard
for name in keyboard._ACTIONS:
    keyboard._ACTIONS[name] = lambda state, way, name=name: print(name, way, flush=True)
class Taps(set):
    def add(self, name):
        print(name, 1, flush=True)
keyboard.Keyboard._tapped = property(lambda self: Taps(), lambda self, value: None)
runpy.run_module("scenerender", run_name="__main__")
"""
KEYSYMS = {
    ",": "comma",
    ".": "period",
    "[": "bracketleft",
    "]": "bracketright",
    "+": "plus",
    "=": "equal",
    "-": "minus",
}
CHARACTERS = [
    key for key in [*HELD, *(k for rows in BINDINGS.values() for b in rows for k in b.keys.split())] if len(key) == 1
]
SHIFT, CTRL, ALT_GR = 50, 37, 108


@pytest.fixture(scope="module")
def display():
    with virtual_display() as name:
        yield name


def viewer_with(display, layout):
    finished(["setxkbmap", layout], env=os.environ | {"DISPLAY": display}).check_returncode()
    scene = write("scene.xml", "<world><group><models><model><box/></model></models></group></world>")
    session = {"DISPLAY": display, "XMODIFIERS": "@im=none"}
    return Viewer(display, scene, "--size", "64x64", session=session, command=[sys.executable, "-c", REPORTING])


def effects(viewer, *keys):
    viewer.press(*keys, "End")
    return list(iter(lambda: read_line(viewer.process.stdout).strip(), "END 1"))


POSITIONS = {
    "us": {f"{SHIFT}+59": [", -1"], f"{SHIFT}+19": ["0 -1"], "34": ["[ 1"]},
    "de": {
        "29 52": ["Z 1", "Y 1"],
        f"{SHIFT}+29": ["Z -1"],
        f"{ALT_GR}+17": ["[ 1"],  # and not 8
        f"{SHIFT}+19": ["= 1"],  # and not 0
        "20 34": [],  # ß and ü, where a US keyboard has - and [
        "21 26": ["E 1"],  # a dead accent where it has =, and a letter that takes the accent
    },
    "fr": {
        "24 25 38 52 47": ["A 1", "Z 1", "Q 1", "W 1", "M 1"],
        "10 11 19": ["1 1", "2 1", "0 1"],  # digits need no Shift
        f"15 {SHIFT}+15": ["- 1", "6 1"],  # except the one that shares its key with -
        f"58 {SHIFT}+59": [", 1", ". 1"],
        "34 10": ["1 1"],  # a dead circumflex swallows the next character
    },
    "pt": {"34 61": ["+ 1", "- 1"], "35 38": ["A 1"], f"{ALT_GR}+18": ["] 1"], "20 21": []},
    "ru": {"28 59 34": ["T 1", ", 1", "[ 1"], f"{CTRL}+54": ["Ctrl+C 1"]},
}


@pytest.mark.parametrize("layout", POSITIONS)
def test_keys_follow_their_labels(display, layout):
    with viewer_with(display, layout) as viewer:
        if layout != "ru":  # which types no Latin letters
            typed = [KEYSYMS.get(key, key.lower()) for key in CHARACTERS]
            assert effects(viewer, *typed) == [f"{key} 1" for key in CHARACTERS]
            assert effects(viewer, "ctrl+c", "shift+t", "Prior") == ["Ctrl+C 1", "T -1", "PAGE_UP 1"]
        for keys, expected in POSITIONS[layout].items():
            assert effects(viewer, *keys.split()) == expected, keys
