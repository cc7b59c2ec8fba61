"""Work grows in step with a scene's names and files."""

import difflib
import gc
import weakref
from pathlib import Path

import pytest
from helpers import world_of, write

from scenerender import SceneError, load_scene
from scenerender.core.memory import without_collection
from scenerender.render.loading import WorldLoader
from scenerender.scene.diagnostics import Report

# For each kind of name: what declares one, and what misspells it.
TYPOS = {
    "material": ("<materials>{}</materials>", '<material name="colour{}"/>', '<group material="color{}"/>'),
    "part": ("<parts>{}</parts>", '<group name="colour{}"/>', '<group use="color{}"/>'),
    "file": ("", "", '<group file="color{}.xml"/>'),
}


@pytest.mark.parametrize("kind", TYPOS)
def test_suggestions_stay_bounded(kind, monkeypatch):
    count, compared, nearest = 500, [], difflib.get_close_matches

    def counted(word, known, n):
        compared.append(len(known))
        return nearest(word, known, n)

    monkeypatch.setattr(difflib, "get_close_matches", counted)
    wrapper, declaration, typo = TYPOS[kind]
    for index in range(count * (kind == "file")):
        write(f"colour{index}.xml", "<group/>")
    declared, used = ("\n".join(map(markup.format, range(count))) for markup in (declaration, typo))
    with pytest.raises(SceneError) as raised:
        load_scene(write("scene.xml", f"<world>{wrapper.format(declared)}\n{used}</world>"))
    assert len(raised.value.diagnostics) == count
    assert "did you mean colour0" in raised.value.diagnostics[0].message
    assert sum(compared) < count**2 / 10


def test_two_thousand_includes_load():
    for index in range(2000):
        material = f'<materials><material name="paint" R="{index % 250 + 2}"/></materials>'
        write(f"parts/{index}.xml", f'<world>{material}<model material="paint"><box/></model></world>')
    groups = "".join(f'<group file="parts/{index}.xml"/>' for index in range(2000))
    scene = world_of(load_scene(write("scene.xml", f"<world>{groups}</world>"))).scene
    reds = [scene.material_named(group.models[0].material).color[0] for group in scene.groups]
    assert reds == [index % 250 + 2 for index in range(2000)]


def test_a_dropped_world_frees_its_scene_without_the_collector():
    write("face.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    path = Path(write("scene.xml", '<world><group><model file="face.obj"/></group></world>'))
    with without_collection():
        model = weakref.ref(WorldLoader().open(path, Report()).models[0])
        assert model() is None


def test_a_large_load_leaves_a_programs_own_garbage_young():
    class Loop:
        def __init__(self):
            self.itself = self

    with without_collection():
        dropped, loaded = weakref.ref(Loop()), [[] for _ in range(200_000)]
    gc.collect(1)  # a full collection may be long in coming
    assert loaded and dropped() is None
