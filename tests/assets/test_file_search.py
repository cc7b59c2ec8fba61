"""Files that are not where the scene says."""

from pathlib import Path

import pytest
from helpers import TRIANGLE, faults, in_world, write

from scenerender.assets import search


def look_for(name, *files, scene="course/phase/scenes/s.xml", assets=()):
    for file in files:
        write(file, TRIANGLE)
    (found,) = faults(write(scene, in_world(f'<model file="{name}"/>')), assets)
    return found


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("..\\Models\\a.obj", ["course/phase/models/a.obj", "course/phase/scenes/a.obj"]),
        ("Models/A.OBJ", ["course/phase/scenes/models/a.obj"]),
        ("C:\\Users\\someone\\a.obj", ["course/other/a.obj"]),
        ("a.obj", ["course/phase/a.obj", "course/far/away/a.obj"]),
        ("a.obj", ["course/phase/one/a.obj", "course/phase/two/a.obj"]),
    ],
)
def test_the_file_taken_is_named(name, files):
    found = look_for(name, *files)
    assert found.severity == "warning"
    assert found.message.endswith(f"using {files[0]}")


@pytest.mark.parametrize("name", [".\\a.obj", "..\\scenes\\a.obj"])
def test_backslashes_alone_are_no_fault(name):
    write("scenes/a.obj", TRIANGLE)
    assert not faults(write("scenes/s.xml", in_world(f'<model file="{name}"/>')))


def test_assets_come_before_a_search():
    assert "using shelf/a.obj" in look_for("a.obj", "shelf/a.obj", "course/a.obj", assets=[Path("shelf")]).message


def test_equally_near_files_that_differ_are_an_error():
    write("course/two/a.obj", TRIANGLE + "f 3 2 1")
    found = look_for("a.obj", "course/one/a.obj")
    assert found.severity == "error"
    assert "course/one/a.obj or course/two/a.obj" in found.message


def test_the_search_climbs_only_two_folders():
    assert look_for("a.obj", "a.obj").severity == "error"


def test_the_search_stops_at_a_repositorys_root():
    assert look_for("a.obj", "course/a.obj", "course/phase/.git/HEAD").severity == "error"


def test_the_search_stays_out_of_the_home_folder(monkeypatch, folder):
    monkeypatch.setenv("HOME", str(folder / "course"))
    assert look_for("a.obj", "course/a.obj", "course/private/a.obj").severity == "error"
    assert search.search_root(folder / "course") is None


def test_the_search_stays_out_of_the_root_folder():
    assert search.search_root(Path("/scenes/mine")) == Path("/scenes")


def test_the_search_is_bounded(monkeypatch):
    monkeypatch.setattr(search, "MOST_ENTRIES", 5)
    assert look_for("a.obj", "course/a.obj", *(f"course/phase/{n}.txt" for n in range(5))).severity == "error"
