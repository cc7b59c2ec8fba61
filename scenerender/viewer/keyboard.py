"""Turning glfw's key events, which give positions on a US keyboard, into the keys that the user sees."""

from collections.abc import Callable
from string import ascii_uppercase
from typing import NamedTuple

from scenerender.gl.platform.window import glfw
from scenerender.viewer.keys import BINDINGS, HELD, Action

_ACTIONS = {key: binding.action for rows in BINDINGS.values() for binding in rows for key in binding.keys.split()}
# Keys that are the same on every layout, such as F1 and HOME.
_NAMED = {getattr(glfw, f"KEY_{name}"): name for name in (*_ACTIONS, *HELD) if len(name) > 1 and "+" not in name}


class _Press(NamedTuple):
    scancode: int
    label: str
    way: int


class Keyboard:
    """Letters go by their labels. Digits and symbols go by what is typed, as many layouts need Shift or AltGr."""

    def __init__(self, perform: Callable[[Action, int], object]) -> None:
        self._perform = perform
        self._held: dict[int, str] = {}  # by scancode
        self._tapped: set[str] = set()  # pressed since the last frame, even if let go again
        self._pending: _Press | None = None  # waiting for its character, which a dead key can swallow
        self._has_alt_gr = False  # glfw has no modifier bit for it

    @property
    def is_held(self) -> bool:
        return bool(self._held)

    def take_motions(self) -> set[tuple[int, int]]:
        """The axis and sign of each movement asked for since the last call."""
        names, self._tapped = {*self._held.values(), *self._tapped}, set()
        return {HELD[name] for name in names}

    def press(self, key: int, scancode: int, modifiers: int) -> None:
        self._settle()
        self._has_alt_gr |= key == glfw.KEY_RIGHT_ALT
        if scancode in self._held:
            return
        press = _Press(scancode, _NAMED.get(key) or _label(key, scancode), -1 if modifiers & glfw.MOD_SHIFT else 1)
        has_alt = self._has_alt_gr or modifiers & glfw.MOD_ALT  # Windows reports AltGr as Ctrl+Alt
        if modifiers & (glfw.MOD_CONTROL | glfw.MOD_SUPER) and not has_alt:
            self._act(press._replace(label=f"Ctrl+{press.label}"))
        elif key in _NAMED or (press.label.isascii() and press.label.isalpha() and not has_alt):
            self._act(press)
        else:
            self._pending = press

    def type(self, codepoint: int) -> None:
        press, typed = self._pending, chr(codepoint)
        if press and not typed.isalpha() and (typed in _ACTIONS or typed in HELD):
            self._pending = press._replace(label=typed, way=1)  # any Shift went to type it
        self._settle()

    def release(self, key: int, scancode: int) -> None:
        if self._pending and self._pending.scancode == scancode:
            self._settle()
        self._has_alt_gr &= key != glfw.KEY_RIGHT_ALT
        self._held.pop(scancode, None)

    def _settle(self) -> None:
        press, self._pending = self._pending, None
        if press:
            self._act(press)

    def _act(self, press: _Press) -> None:
        if press.label in HELD:
            self._held[press.scancode] = press.label
            self._tapped.add(press.label)
        elif action := _ACTIONS.get(press.label):
            self._perform(action, press.way)


def _label(key: int, scancode: int) -> str:
    """The code of a printing key is the ASCII code of its US label."""
    # AZERTY's top row shows digits, though it types them only with Shift. Keyboards for other scripts show US labels.
    if glfw.KEY_0 <= key <= glfw.KEY_9 or (glfw.KEY_SPACE < key <= glfw.KEY_GRAVE_ACCENT and not _is_latin()):
        return chr(key)
    return (glfw.get_key_name(key, scancode) or "").upper()


def _is_latin() -> bool:
    names = (glfw.get_key_name(ord(letter), 0) or "" for letter in ascii_uppercase)
    return any(name.isascii() and name.isalpha() for name in names)
