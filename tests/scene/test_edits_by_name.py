"""An edit by name checks only what it changes, and agrees with a check of the whole scene."""

import copy
import pickle
import random
import warnings

import pytest
from helpers import TRIANGLE, write

from scenerender import Scene, SceneError, load_scene
from scenerender.core import limits
from scenerender.scene import editing, outline

BOX = {"type": "box"}
SPIN = {"rotate": {"time": 3, "axis": (0, 1, 0)}}


def boxes(count, **more):
    return Scene(models=[{"name": f"m{index}", "shape": BOX} for index in range(count)], **more)


def outcome(scene, name, changes):
    """The edited scene or else the errors, and the warnings."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        try:
            result = scene.edit(name, **changes)
        except SceneError as error:
            result = [found.message for found in error.diagnostics if found.severity == "error"]
    return result, {str(warning.message) for warning in heard}


CHANGES = [
    *({"transform": [SPIN] * count} for count in (0, 1, 4, 9)),
    {"transform": [{"rotate": {"angle": 9, "axis": (0, 0, 0)}}]},
    *({"material": material} for material in (None, "GOLD", "glod", {"base": "lead"}, {"diffuse": (0.5, 0, 0)})),
    *({"material": {finish: 0.3}} for finish in ("roughness", "metallic")),
    *({"name": name} for name in ("a", "b", "wheel", "row", "star")),
    {"use": "wheel"},
    {"repeat": {"count": 3, "steps": [{"translate": (1, 0, 0)}]}},
    {"models": {0: {"transform": [SPIN] * 5}}},
    {"shape": None},
]


@pytest.mark.parametrize("seed", range(6))
def test_edits_agree_with_a_whole_check(seed, monkeypatch):
    monkeypatch.setattr(limits, "MOVING_STEPS", 40)
    row = {"name": "row", "repeat": {"count": 4, "steps": [{"translate": (1, 0, 0)}]}}
    scene = Scene(
        camera={"target": "star"},
        materials={"gold": {}},
        parts=[{"name": "wheel", "models": [{"name": "a", "shape": BOX}]}],
        models=[{"name": "star", "shape": BOX}, {"name": "b", "shape": BOX}],
        groups=[row | {"use": "wheel", "models": [{"name": "c", "shape": BOX}]}, {"name": "spare", "use": "wheel"}],
    )
    chance, told = random.Random(seed), set()
    for _ in range(120):
        name, changes = chance.choice(["a", "B", "c", "star", "row", "wheel", "spare"]), chance.choice(CHANGES)
        result, said = outcome(scene, name, changes)
        with monkeypatch.context() as patch:
            patch.setattr(editing, "changed_members", lambda _: None)
            expected, due = outcome(copy.copy(scene), name, changes)
        assert result == expected
        # A warning may come again, or miss a rewording, after one of the members that share it is mended.
        assert said - due <= told
        told |= said
        assert all("Phong" in text and any("Phong" in old for old in told) for text in due - said)
        scene = result if isinstance(result, Scene) else scene


def test_many_edits_check_the_whole_scene_once(monkeypatch):
    checks, check = [], outline.check_scene
    for module in (outline, editing):
        monkeypatch.setattr(module, "check_scene", lambda *arguments: checks.append(1) or check(*arguments))
    scene = boxes(50, groups=[{"repeat": {"count": 9, "steps": [{"translate": (1, 0, 0)}]}}])
    for index in range(50):
        scene = scene.edit(f"m{index}", transform=[SPIN], name=f"n{index}")
    assert len(checks) == 1


def test_edits_cannot_creep_past_the_limit_on_moving_steps():
    repeat = {"count": limits.MOVING_STEPS // 50, "steps": [{"translate": (1, 0, 0)}]}
    scene = Scene(groups=[{"repeat": repeat, "models": boxes(2).models}]).edit("m0", transform=[SPIN] * 30)
    scene.edit("m1", transform=[SPIN] * 20)
    with pytest.raises(SceneError, match="too many timed and keyed steps"):
        scene.edit("m1", transform=[SPIN] * 21)


@pytest.mark.parametrize("material", [{"roughness": 0.3}, {"diffuse": (0.2, 0.4, 0.9)}])
def test_the_same_warning_comes_once(material):
    scene, said = boxes(50), []
    for index in range(50):
        scene, heard = outcome(scene, f"m{index}", {"material": material})
        said += heard
    assert len(said) == 1


def test_another_ignored_finish_is_warned_of():
    scene, _ = outcome(boxes(2), "m0", {"material": {"roughness": 0.3}})
    (said,) = outcome(scene, "m1", {"material": {"metallic": 1}})[1]
    assert "ignores roughness, metallic" in said


@pytest.mark.parametrize("parts", [[], [{"name": "part"}]])
def test_materials_changed_in_place_are_seen(parts):
    scene = boxes(2, materials={"M": {}}, parts=parts).edit("m0", transform=[SPIN])
    assert scene.material_named("m") is scene.materials["M"]
    scene.materials["Q"] = scene.materials.pop("M")
    assert scene.material_named("q") is scene.materials["Q"]
    assert scene.material_named("m") is None
    scene.edit("m1", material="q")
    with pytest.raises(SceneError, match='unknown material "m"'):
        scene.edit("m1", material="m")


def test_an_edit_leaves_nothing_but_fields_in_a_scene():
    scene = boxes(2).edit("m0", name="a")
    assert scene.model_fields_set == {"models"}
    assert vars(scene).keys() == Scene.model_fields.keys()
    assert b"emo" not in pickle.dumps(scene)
    for twin in (pickle.loads(pickle.dumps(scene)), copy.deepcopy(scene), scene.model_copy()):
        assert twin.edit("a", name="b") == scene.edit("a", name="b")


def test_a_dump_of_a_scene_that_names_a_file_is_the_same_scene():
    write("far/a.obj", TRIANGLE)
    scene = load_scene(write("far/a.xml", '<world><model file="a.obj"/></world>'))
    again = Scene.model_validate(scene.model_dump())
    assert again == scene == Scene.model_validate(again.model_dump())
    assert again != load_scene(write("other/a.xml", '<world><model file="a.obj"/></world>'))
    assert again != scene.edit(background="red")
