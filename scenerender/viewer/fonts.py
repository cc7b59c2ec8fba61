"""The panel's font, from those that the system has. Others join it when a name needs their characters."""

import os
import sys
from contextlib import suppress
from fnmatch import filter as matching
from functools import cache
from pathlib import Path

from PIL import ImageFont
from slimgui import imgui

# File names in lower case, best first. Each line is Windows's, macOS's or Linux's.
_MAIN = (
    *("segoeui.ttf", "arial.ttf"),
    *("helveticaneue.ttc", "helvetica.ttc"),
    *("notosans-regular.ttf", "liberationsans-regular.ttf", "ubuntu-r.ttf", "dejavusans.ttf", "freesans.*"),
)
_FALLBACKS = (
    *("msyh.ttc", "yugothr.ttc", "malgun.ttf", "nirmala.tt?", "leelawui.ttf", "ebrima.ttf", "seguisym.ttf"),
    *("arial unicode.ttf", "hiragino sans gb.ttc", "applesdgothicneo.ttc"),
    *("notosanscjk*-regular.*", "droidsansfallback*", "wqy-*.ttc", "nanumgothic.ttf", "notosans*-regular.ttf"),
)
_MOST_FONTS = 16  # ImGui records a glyph's source in four bits
_EM = 32  # at which fonts are measured
_NO_CHARACTER = "\uffff"


def font_folders() -> list[Path]:
    if sys.platform == "win32":
        roots = os.environ.get("WINDIR", "C:/Windows"), os.environ.get("LOCALAPPDATA", "") + "/Microsoft/Windows"
        return [Path(root, "Fonts") for root in roots]
    home = Path(os.environ.get("HOME", "/"))
    if sys.platform == "darwin":
        return [root / "Library/Fonts" for root in (Path("/System"), Path("/"), home)]
    shared = (os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share").split(":")
    own = os.environ.get("XDG_DATA_HOME") or home / ".local/share"
    return [*(Path(root, "fonts") for root in (own, *shared, "/usr/share")), home / ".fonts"]


class Fonts:
    """Fills the current ImGui context's atlas. With no usable font on the system, ImGui's own Latin one is used."""

    def __init__(self) -> None:
        folders = dict.fromkeys(font_folders())
        found = {name.lower(): Path(at, name) for root in folders for at, _, names in os.walk(root) for name in names}
        self._unused = [found[name] for pattern in _MAIN + _FALLBACKS for name in sorted(matching(found, pattern))]
        self._used: list[Path] = []
        self._seen: set[str] = set()
        self._add_font_with("a")
        if not self._used:
            imgui.get_io().fonts.add_font_default()
        # ImGui sizes a font by its line, which is a different number of ems in each.
        self.line_height = _line_height(self._used[0]) if self._used else 1

    def cover(self, text: str) -> None:
        """Call it between frames, before the text is first drawn: ImGui remembers a glyph that it did not find."""
        if text.isascii() or not self._used:
            return
        for character in sorted(set(text) - self._seen):
            self._seen.add(character)
            if character.isprintable() and not any(_has(path, character) for path in self._used):
                self._add_font_with(character)

    def _add_font_with(self, character: str) -> None:
        path = next((path for path in self._unused if _has(path, character)), None)
        if path and len(self._used) < _MOST_FONTS:
            self._unused.remove(path)
            config = imgui.FontConfig()
            config.merge_mode = bool(self._used)
            with suppress(OSError, RuntimeError):  # ImGui reads fewer kinds of font than Pillow does
                imgui.get_io().fonts.add_font_from_memory_ttf(path.read_bytes(), _EM * _line_height(path), config)
                self._used.append(path)


@cache
def _opened(path: Path) -> ImageFont.FreeTypeFont:
    return ImageFont.FreeTypeFont(path, _EM, layout_engine=ImageFont.Layout.BASIC)


def _line_height(path: Path) -> float:
    return sum(_opened(path).getmetrics()) / _EM


def _has(path: Path, character: str) -> bool:
    """A font draws every character that it lacks in the same way."""
    try:
        return bytes(_opened(path).getmask(character)) != bytes(_opened(path).getmask(_NO_CHARACTER))
    except OSError:
        return False
