"""What a scene says that is ignored or guessed at gets a warning on its line."""

import pytest
from helpers import write

from scenerender.scene.diagnostics import Report
from scenerender.scene.loading import read_scene


def warnings_of(name, content):
    report = Report()
    read_scene(write(name, content), report)
    assert not report.failed
    return [(found.line, found.message) for found in report.diagnostics]


def in_transform(step):
    return f"<group><transform>{step}</transform><model><sphere/></model></group>"


@pytest.mark.parametrize(
    "markup",
    [
        '<camera after="loop">{}</camera>',
        '<lights><light posY="3" after="loop">{}</light></lights>',
        '<materials><material name="a" after="reverse">{}</material></materials>',
        in_transform('<translate x="1" after="loop">{}</translate>'),
        in_transform('<rotate angle="9" y="1" after="hold">{}</rotate>'),
        in_transform('<scale x="2" after="loop">{}</scale>'),
    ],
)
def test_after_needs_keys(markup):
    scene = f"<world>\n{markup}</world>"
    ((line, message),) = warnings_of("s.xml", scene.format(""))
    assert (line, "no keys" in message) == (2, True)
    assert not warnings_of("s.xml", scene.format('<key time="0"/><key time="1"/>'))


@pytest.mark.parametrize("lens", ["aperture = 0.1", "keys = [{ time = 0 }, { time = 1, aperture = 0.1 }]"])
def test_an_orthographic_camera_ignores_its_aperture(lens):
    ((_, message),) = warnings_of("s.toml", f'[camera]\nprojection = "orthographic"\n{lens}')
    assert "aperture is ignored" in message
    assert not warnings_of("s.toml", f"[camera]\n{lens}")


@pytest.mark.parametrize(("red", "words"), [(0.5, "almost black"), (300, "over 255")])
@pytest.mark.parametrize(
    "markup",
    [
        '<lights><light posY="3">\n<key time="1"><color R="{}" G="0" B="0"/></key></light></lights>',
        '<materials><material name="a">\n<key time="1"><diffuse R="{}" G="0" B="0"/></key></material></materials>',
    ],
)
def test_a_keys_colour_is_checked(markup, red, words):
    ((line, message),) = warnings_of("s.xml", f"<world>{markup.format(red)}</world>")
    assert (line, words in message) == (2, True)


@pytest.mark.parametrize("newline", [b"\n", b"\r\n", b"\r"])
@pytest.mark.parametrize(
    ("word", "taken"),
    [("茶壶".encode("gbk"), "Windows-1252"), ("чайник".encode("cp1251"), "Windows-1252"), (b"a\x81", "Latin-1")],
)
def test_a_guessed_encoding_is_named(word, taken, newline):
    ((line, message),) = warnings_of("s.toml", newline.join([b"[[groups]]", b"", b'name = "%s"' % word]))
    assert (line, taken in message) == (3, True)


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8", "utf-16"])
def test_a_known_encoding_needs_no_warning(encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?><world><group name="чайник"/></world>'
    assert not warnings_of("s.xml", text.encode(encoding))
