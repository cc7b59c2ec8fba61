"""The page that `explain --html` writes: as a file, and in a browser."""

import base64
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from browser import PassPage, chromium
from helpers import (
    TRIANGLE,
    draw,
    frame_of,
    from_above,
    glowing,
    group,
    new_device,
    plan_of,
    read_image,
    scene_of,
    wait_for,
    world_of,
    write,
)
from lxml import html
from selenium.webdriver import ActionChains, Keys

from scenerender import Renderer, load_scene
from scenerender.gl.shaders import programs
from scenerender.gl.shaders.listing import resolved
from scenerender.gl.shaders.preprocessor import shader_source
from scenerender.inspection.outline import Entry, outline
from scenerender.inspection.page import page_of
from scenerender.inspection.patches import History
from scenerender.pipeline.planner import plan_picture

SIZE = 40, 30
FLOOR = {"type": "plane", "length": 6}
LIGHTS = [{"type": "point", "position": (x, 6, 1), "color": (120, 120, 120)} for x in (-4, 4)]


def scene(*more, **tables):
    """From 20 units above a mirror, with a box whose top is at a height of 2."""
    box = group({"type": "box", "length": 2}, {"translate": (0, 1, 0)}, name="<b>box</b> $title")
    groups = [group(FLOOR, name="floor", reflector={}), box, *more]
    return {"camera": from_above(8), "lights": LIGHTS, "groups": groups, **tables}


GLASS = [
    group({"type": "sphere"}, {"translate": (x, 3, 0)}, material={"opacity": 0.5, "emissive": (200, 90, 0)})
    for x in (1, 1.5)
]


def written(table, **options):
    frame = frame_of(world_of(table), size=SIZE, samples=1, **options)
    plan = plan_picture(frame)
    with new_device() as device:
        write("page.html", page_of(frame, plan, device))
    return plan


def number_of(plan, words):
    return next(number for number, one in enumerate(plan.passes, 1) if words in one.name)


@pytest.fixture(scope="module")
def driver():
    with chromium() as running:
        yield running


def replayed(driver, panel):
    """The RGB that a panel shows."""
    address = driver.execute_script(f"return document.querySelector('#{panel} canvas').toDataURL()")
    return read_image(io.BytesIO(base64.b64decode(address.partition(",")[2])))


def test_keys_slider_and_list_all_step(driver):
    plan = written(scene(), shadows="volume")
    count, page = len(plan.passes), PassPage(driver, "page.html")
    assert page.find(".current h2").text == "The finished picture"
    page.press(Keys.RIGHT, Keys.RIGHT, Keys.RIGHT, Keys.LEFT)
    assert page.find(".current h2").text.startswith(f"2. {plan.passes[1].name}")
    page.press(Keys.END, Keys.RIGHT)
    assert page.find("#position").text == f"Pass {count} of {count}"
    ActionChains(driver, duration=0).click(page.find("#slider")).perform()
    middle = int(page.find("#slider").get_property("value"))
    assert abs(middle - count / 2) <= 1
    page.press(Keys.RIGHT)
    assert page.find("nav [aria-current] b").text == str(middle + 1)
    page.choose(1)
    assert page.find("#position").text == f"Pass 1 of {count}"
    assert page.console() == []
    assert page.requests() == [Path("page.html").resolve().as_uri()]


def test_the_values_under_the_pointer_are_the_buffers_own(driver):
    plan = written(scene(), shadows="volume")
    page = PassPage(driver, "page.html")
    color, stencil, depth = page.point("target", 20.5 / 40, 15.5 / 30)
    assert color == "Pixel 20, 15: RGB {}, {}, {}".format(*draw(scene(), SIZE, shadows="volume")[15, 20])
    assert stencil == "0: unmarked"
    assert float(re.search(r", (\S+) units", depth)[1]) == pytest.approx(18, abs=0.002)
    assert [tick.text for tick in page.all("#depth .scale span")] == ["18", "18.5", "19", "19.5", "20"]
    page.choose(number_of(plan, "mark mirror"))
    assert page.point("stencil", 11.5 / 40, 15.5 / 30)[1] == "1: count or mirror level 1"
    assert page.point("depth", 0.03, 0.03)[1:] == ["0: unmarked", "1.0000000, the far plane"]


def test_changes_are_marked_and_the_legend_has_the_stencils_colours(driver):
    plan = written(scene(), shadows="planar")
    page = PassPage(driver, "page.html", f"#pass{number_of(plan, 'mark mirror')}")
    assert "glStencilOp(GL_KEEP, GL_KEEP, GL_INCR)" in [mark.text for mark in page.all(".current mark")]
    marked = [replayed(driver, panel) for panel in ("stencil", "depth")]
    page.find("#marks").click()
    page.settle()
    stencil, depth = (replayed(driver, panel) for panel in ("stencil", "depth"))
    hatched = (marked[0] != stencil).any(2)
    assert hatched.any()
    assert stencil[hatched].any(1).all()
    assert (marked[1] == depth).all()
    swatches = [swatch.value_of_css_property("background-color") for swatch in page.all(".entry i")]
    assert swatches == ["rgba({}, {}, {}, 1)".format(*stencil[15, x]) for x in (0, 11)]
    assert len(set(swatches)) == 2


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        (scene(), {"shadows": "map"}, "shadow map"),
        (scene(*GLASS), {"shadows": "volume"}, "peel layer"),
        (scene(*GLASS), {"shadows": "volume"}, "clear scratch"),
        (scene(shading={"model": "physical"}), {"shadows": "map"}, "tone map"),
    ],
)
def test_stepping_there_and_back_rebuilds_the_exported_picture(driver, table, options, expected):
    plan = written(table, **options)
    page = PassPage(driver, "page.html")
    page.choose(number_of(plan, expected))
    caption = {"shadow map": "Depth as the light sees it", "clear scratch": "Scratch"}.get(expected, "Colour")
    assert page.find("#target figcaption").text.startswith(caption)
    page.choose(1)
    page.press(Keys.HOME)
    np.testing.assert_array_equal(replayed(driver, "target"), draw(table, SIZE, **options))
    assert page.console() == []


def test_names_are_text_and_folders_are_left_out(folder):
    mesh = write(folder / "private" / "part.obj", TRIANGLE)
    plan = written(scene({"models": [{"file": str(mesh), "material": glowing(), "double_sided": True}]}))
    source = Path("page.html").read_text()
    assert "part.obj" in source
    assert "private/" not in source
    assert folder.name not in source
    text = html.fromstring(source).find("body/main").text_content()
    assert "<b>box</b> $title" in text
    assert all(one.name in text and one.purpose in text for one in plan.passes if "part.obj" not in one.name)


def test_the_scene_is_called_by_its_name_alone(folder):
    written(load_scene(write(folder / "private" / "a.xml", "<world><group/></world>")))
    assert html.parse("page.html").findtext("head/title") == "How a.xml is drawn"
    assert folder.name not in Path("page.html").read_text()


def test_a_directional_lights_map_is_measured_from_its_near_plane(driver):
    written(scene(lights=[{"type": "directional", "direction": (1, 2, 0)}]), shadows="map")
    ticks = [float(tick.text) for tick in PassPage(driver, "page.html", "#pass1").all("#target .scale span")]
    assert 0 <= ticks[0] < ticks[-1] < ticks[0] + 2 * 3**0.5  # the box's diagonal


def test_only_what_changed_is_stored():
    plan = written(scene(), shadows="volume")
    marking = html.parse("page.html").getroot().get_element_by_id(f"pass{number_of(plan, 'mark mirror')}")
    (patch,) = marking.xpath(".//*[@data-patch]")
    assert patch.get("data-buffer") == "stencil"
    assert json.loads(patch.get("data-rectangle")) == [9, 4, 22, 22]


def test_a_large_buffer_keeps_real_values():
    history, words = History((9, 5), longest_side=4), np.arange(45, dtype=np.uint32).reshape(5, 9)
    assert history.record(words).rectangle == (0, 0, 3, 2)
    assert history.words.tolist() == [[0, 3, 6], [27, 30, 33]]
    assert history.record(words) is None


def places(tree, path=()):
    for member in tree.members:
        yield from [(path, member)] if isinstance(member, Entry) else places(member, (*path, member.title))


@pytest.mark.parametrize("technique", ["planar", "volume", "map"])
def test_passes_are_grouped_by_mirror_and_light(technique):
    above = group({"type": "box", "length": 1}, {"translate": (2, 3, 0)})
    plan = plan_of(scene(above, camera={"position": (3, 6, 9)}), shadows=technique)
    found = list(places(outline(plan)))
    assert [entry.number for _, entry in found] == list(range(1, len(plan.passes) + 1))
    assert {"Light 1", "Light 2", "Seen in floor"} == {title for path, _ in found for title in path}
    for (path, _), one in zip(found, plan.passes, strict=True):
        assert ("Seen in floor" in path) == one.name.startswith("in floor: ")
        if re.search("stencil|count|flags|mark receiver|shadow (map|volumes) of|planar shadow|add light", one.name):
            assert path[-1].startswith("Light"), one.name


def test_a_click_gives_a_pixels_history_and_account(driver):
    plan = written(scene(), shadows="volume")
    page = PassPage(driver, "page.html")
    page.point("target", 25.5 / 40, 15.5 / 30)
    ActionChains(driver, duration=0).click().perform()
    wait_for(page.find("#history").is_displayed)
    rows = [[cell.text for cell in row.find_elements("css selector", "td")] for row in page.all("#history tr")[1:]]
    assert [row[1] for row in rows if row[1]][-1] == "{}, {}, {}".format(*draw(scene(), SIZE, shadows="volume")[15, 25])
    assert [row[2][0] for row in rows if "shadow volumes of light 1" in row[0] and "floor" not in row[0]] == ["1"]
    assert (
        page.find(".account").text
        == "In the finished picture, the nearest model is floor. It is darkened by the shadow of light 1."
    )
    assert "--pixel 25,15" in page.find("#history small").text
    page.find("#history a").click()
    wait_for(lambda: page.find("#position").text == f"Pass {rows[0][0].partition('.')[0]} of {len(plan.passes)}")
    assert page.console() == []


@pytest.mark.parametrize("window", [(1400, 600), (600, 700)])
def test_a_link_to_a_pass_opens_unscrolled_and_labels_the_lights_increment(driver, window):
    plan = written(scene(), shadows="volume")
    number = next(n for n, each in enumerate(plan.passes, 1) if each.name == "add light 1")
    driver.set_window_size(*window)
    try:
        page = PassPage(driver, "page.html", f"#pass{number}")
        assert driver.execute_script("return [scrollY, document.querySelector('main').scrollTop]") == [0, 0]
        assert page.find("#position").text.startswith(f"Pass {number} ")
    finally:
        driver.set_window_size(1400, 1000)
    assert "1: just lit by this pass" in page.find("#stencil .key").text
    assert "no pixel gets the light twice" in page.find(".current p").text


def test_a_pass_shows_its_calls_uniforms_and_resolved_glsl(driver):
    plan = written(scene(), shadows="volume")
    page = PassPage(
        driver, "page.html", f"#pass{next(n for n, each in enumerate(plan.passes, 1) if each.name == 'add light 2')}"
    )
    for summary in page.all(".current summary"):
        summary.click()
    wait_for(lambda: all(each.text for each in page.all(".current pre")))
    assert re.match(
        r"glDrawElementsInstanced\(GL_TRIANGLES, 36, GL_UNSIGNED_INT, 0, 1\) +// <b>box",
        page.find(".current .calls pre").text,
    )
    uniforms = dict(
        zip(*([each.text for each in page.all(f".current .uniforms {tag}")] for tag in ("dt", "dd")), strict=True)
    )
    assert uniforms["lighting.lights[0].position"] == "4, 6, 1, 1"
    assert np.loadtxt(io.StringIO(uniforms["camera"]), delimiter=",") == pytest.approx(plan.view.matrix, abs=1e-3)
    vertex, fragment = (each.text for each in page.all(".current .source pre"))
    assert "gl_Position = camera * world;" in vertex
    assert "#define LIGHTS 1" in fragment and "#if" not in fragment and "shadow_depths" not in fragment
    assert page.console() == []


@pytest.mark.parametrize("shading", ["phong", "physical"])
def test_resolved_glsl_draws_the_same_picture(shading, monkeypatch):
    table = scene(*GLASS, shading={"model": shading})
    expected = [draw(table, SIZE, shadows=technique, samples=4) for technique in ("volume", "map")]
    sources = []

    def resolving(*arguments):
        sources.append(resolved(shader_source(*arguments)))
        return sources[-1]

    monkeypatch.setattr(programs, "shader_source", resolving)
    for technique, picture in zip(("volume", "map"), expected, strict=True):
        with Renderer(scene_of(table), SIZE, shadows=technique) as renderer:
            assert np.array_equal(renderer.render(), picture)
    assert sources and not [
        line for source in sources for line in source.splitlines() if "#if" in line and "GL_" not in line
    ]
