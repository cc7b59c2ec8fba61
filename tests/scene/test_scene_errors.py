"""Each fault is reported at its line, in words that say what to do."""

import pytest
from helpers import faults, in_world, run, write

from scenerender import SceneError, SceneWarning, load_scene
from scenerender.core import limits

BOX = "<group><models><model><box/></model></models></group>"
POINTS = '<point x="1"/>' * 3


def model(inner, attributes=""):
    return f"<group><models><model {attributes}>{inner}</model></models></group>"


def step(inner):
    return f"<group><transform>{inner}</transform></group>"


@pytest.mark.parametrize(
    ("markup", "severity", "words"),
    [
        (model('<box/><color><difuse R="1"/></color>'), "warning", "did you mean diffuse?"),
        ('<window widht="5"/>', "warning", "did you mean width?"),
        ("<group><light/></group>", "warning", "it belongs in <lights>"),
        ("<group>hello</group>", "warning", "stray text"),
        ('<window width="wide"/>', "error", 'width must be a whole number, not "wide"'),
        ('<window width="16385"/>', "error", "at most 16,384"),
        ('<shadows technique="volumes"/>', "error", "did you mean volume?"),
        ('<shadows technique="planar"/>', "warning", "only on flat models"),
        ('<reflections depth="7"/>', "error", "at most 6"),
        ('<materials><material name="gold"/></materials>' + model("<box/>", 'material="glod"'), "error", "mean gold?"),
        ('<materials><material name="a" base="a"/></materials>', "error", "based on itself"),
        (model("<sphere/><reflector/>", 'shadowCatcher="true"'), "error", "must be flat"),
        (model(""), "error", "needs a file or a shape"),
        (model("<box/><sphere/>"), "error", "only one shape"),
        (model('<sphere slices="9000" stacks="9000"/>'), "error", "limit is 50,000,000"),
        (model("", 'file="sphere.3d"'), "error", "scenerender generate sphere 1 48 24 sphere.3d"),
        (model("", 'file="cone_1_2_4_3.3d"'), "warning", 'built "cone 1 2 4 3" from its name'),
        (model('<box/><texture file="no.png"/>'), "error", 'cannot find "no.png"'),
        ('<lights><light type="directional" dirX="0" dirY="0" dirZ="0"/></lights>', "error", "direction is zero"),
        ('<lights><light type="projector"/></lights>', "error", "needs a texture"),
        ('<camera><projection near="5" far="5"/></camera>', "error", "must be less than far"),
        ('<camera><position x="0" y="5" z="0"/></camera>', "error", "up is along the view"),
        ('<camera target="moon"/>', "error", 'no model is named "moon"'),
        ('<skybox top="a.png"/>', "error", "six faces"),
        (step('<translate x="nan"/>'), "error", "finite number"),
        (step('<translate x="1,5"/>'), "error", "did you mean 1.5?"),
        (step(f'<translate time="3">{POINTS}</translate>'), "error", "at least 4 points, not 3"),
        (step('<rotate angle="5" x="0"/>'), "warning", "axis is zero"),
        (step('<rotate time="0" y="1"/>'), "warning", "does not turn"),
        ("<group x=1/>", "error", "needs quotes"),
        ("<lights>" + "<light/>" * 257 + "</lights>", "error", "limit is 256"),
        ("<group>" * 101 + "</group>" * 101, "error", "limit is 100"),
        ("<group>" * 5000 + "</group>" * 5000, "error", "limit is 100"),
    ],
    ids=lambda value: value[:40],
)
def test_xml(markup, severity, words):
    found = faults(write("scene.xml", f"<world>\n{BOX}\n{markup}\n</world>"))
    assert any((fault.severity, fault.line) == (severity, 3) and words in fault.message for fault in found), found
    assert all(fault.file == "scene.xml" and fault.excerpt[:20] == markup[:20] for fault in found)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("[materials.a]\n\ndifuse = [1, 2, 3]", 3, "did you mean diffuse?"),
        ('[[lights]]\n[[lights]]\ntype = "pont"', 3, "did you mean point?"),
        ("[camera]\nposition = [\n1,\n'two',\n3]", 4, "must be a number"),
        ("[camera]\nposition = [1, 2]", 2, "too few values"),
        ("[camera]\nfov = true", 2, "must be a number"),
        ("[camera]\nfov = nan", 2, "finite number"),
        ("[camera]\nfov = 1,5", 2, "decimals with a point"),
        ('\nbackground = "#12"', 2, "is not a colour"),
        ('[[groups]]\n[[groups.groups]]\n[[groups.groups.models]]\nshape = { type = "spere" }', 4, "mean sphere?"),
        ("[[groups]]\ntransform = [\n{ scale = 2 },\n{ rotat = {} },\n]", 4, "did you mean rotate?"),
        ('[[groups]]\n[[groups.models]]\nshape.type = "box"\nmaterial = "gold"', 4, "unknown material"),
        ("\n[[" + ".".join(["groups"] * 300) + "]]", 2, "limit is 100"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_toml(text, line, words):
    (found,) = faults(write("scene.toml", text))
    assert found.line == line
    assert words in found.message


def test_one_run_reports_every_fault():
    rows = [
        '<window width="x"/>',
        '<shadows technique="y"/>',
        model("", 'file="z.obj"'),
        model("<box/><reflector/>", 'shadowCatcher="true"'),
    ]
    write("scene.xml", "\n".join(["<world>", *rows, "</world>"]))
    told = run("validate", "scene.xml", status=1).stderr.splitlines()
    assert [row.split(" error: ")[0] for row in told[::2]] == [f"scene.xml:{line}:" for line in (2, 3, 4, 5)]
    assert [row.split(" | ")[1] for row in told[1::2]] == rows


def test_lines_are_exact_in_wrapped_tags_and_long_files():
    (found,) = faults(write("scene.xml", "<world>" + "\n" * 70_000 + '<window\nheight="x"\nwidth="5"\n/></world>'))
    assert found.line == 70_002


def test_unknown_markup_fails_only_when_strict():
    write("scene.xml", "<world><fog/></world>")
    assert "scene.xml:1: warning:" in run("validate", "scene.xml").stderr
    assert "scene.xml:1: error:" in run("validate", "--strict", "scene.xml", status=1).stderr
    with pytest.warns(SceneWarning, match="fog"):
        load_scene("scene.xml")


@pytest.mark.parametrize(
    "text",
    [
        '<!DOCTYPE world [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><world><group name="&b;"/></world>',
        '<!DOCTYPE world [<!ENTITY a SYSTEM "secret.txt">]><world>&a;</world>',
        '<!DOCTYPE world SYSTEM "secret.dtd"><world>&a;</world>',
    ],
)
def test_entities_are_never_expanded(text):
    write("secret.txt", "hidden")
    write("secret.dtd", '<!ENTITY a "hidden">')
    with pytest.raises(SceneError, match="entit") as raised:
        load_scene(write("scene.xml", text))
    assert "hidden" not in str(raised.value)


def test_the_older_dialect_is_refused_by_name():
    assert "<scene>" in faults(write("scene.xml", "<scene><group/></scene>"))[0].message


def test_a_scene_file_over_the_limit():
    with write("scene.xml", "<world/>").open("ab") as file:
        file.truncate(limits.SCENE_BYTES + 1)
    assert "100 MB" in faults("scene.xml")[0].message


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("scene.xml", lambda count: in_world("<model><box/></model>" * count)),
        ("scene.toml", lambda count: "[[groups]]\n" + '[[groups.models]]\nshape = {type = "box"}\n' * count),
    ],
)
def test_too_many_models(name, text):
    assert "limit is 1,000,000" in faults(write(name, text(limits.MODELS + 1)))[0].message


def test_a_hundred_nested_groups_are_allowed():
    assert not faults(write("scene.xml", "<world>" + "<group>" * 99 + BOX + "</group>" * 99 + "</world>"))
