"""The panel's fonts, in an ImGui context with no window."""

import pytest
from helpers import write
from slimgui import imgui

from scenerender.viewer import fonts
from scenerender.viewer.pass_bar import shortened


@pytest.fixture(autouse=True)
def context():
    made = imgui.create_context()
    io = imgui.get_io()
    io.ini_filename, io.display_size = None, (100, 100)
    io.backend_flags |= imgui.BackendFlags.RENDERER_HAS_TEXTURES
    yield
    imgui.destroy_context(made)


def widths(*texts):
    imgui.new_frame()
    found = [imgui.calc_text_size(text)[0] for text in texts]
    imgui.render()
    return found


@pytest.mark.parametrize("character", ["Ж", "Ω", "鏡"])
def test_a_name_gets_a_font_that_has_its_characters(character):
    panel = fonts.Fonts()
    narrow, wide, missing = widths("i", "W", "\ufffe")
    assert narrow < wide
    panel.cover(f"name {character} \udcff")
    assert widths(character) != [missing]


def test_a_long_pass_name_keeps_its_end():
    fonts.Fonts()
    imgui.new_frame()
    imgui.push_font(None, 14)
    name = shortened("in mirror > " * 20 + "shade", 200)
    assert name.startswith("...")
    assert name.endswith("mirror > shade")
    assert 150 < imgui.calc_text_size(name)[0] <= 200
    assert shortened("shade", 200) == "shade"
    notice = shortened("saved " + "folder/" * 20, 200, keep="start")
    assert notice.startswith("saved folder/")
    assert notice.endswith("...")
    assert 150 < imgui.calc_text_size(notice)[0] <= 200
    imgui.pop_font()
    imgui.render()


def test_with_no_sound_font_on_the_system_imguis_own_is_used(monkeypatch):
    broken = write("broken/DejaVuSans.ttf", "not a font")
    monkeypatch.setattr(fonts, "font_folders", lambda: [broken.parent])
    fonts.Fonts().cover("鏡")
    narrow, wide = widths("i", "W")
    assert narrow == wide > 0
