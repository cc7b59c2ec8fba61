"""Many inputs to a folder of pictures."""

from pathlib import Path

import pytest
from clips import clock, decode_video, frame_numbers
from helpers import SCENES, TRIANGLE, run, save_image, write

from scenerender.export.folder import targets_in

SMALL = "--size", "64x48"


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.mark.parametrize("workers", [1, 2])
def test_a_bad_file_is_reported_and_the_rest_are_drawn_as_they_are_alone(workers):
    inputs = SCENES / "lab5.xml", write("bad.xml", "<world"), write("a.obj", TRIANGLE)
    told = run("export", *inputs, "new/out/", *SMALL, "--workers", workers, status=1).stderr.splitlines()
    assert any(line.startswith("bad.xml:1: error") for line in told)
    assert told[-1].startswith("wrote 2 of 3")
    assert told[-1].endswith("1 failed")
    assert names("new/out") == ["a.png", "lab5.png"]
    run("export", "a.obj", "alone.png", *SMALL)
    assert Path("alone.png").read_bytes() == Path("new/out/a.png").read_bytes()


def test_resuming_keeps_what_is_there_and_clips_have_a_format():
    write("out/a.mp4", "kept")
    told = run("export", write("a.obj", TRIANGLE), clock(), "out", "--format", "mp4", "--frames", 3, "--resume").stderr
    assert "1 already there" in told
    assert Path("out/a.mp4").read_text() == "kept"
    assert frame_numbers(decode_video("out/clock.mp4")[0]) == [0, 1, 2]


def test_every_input_has_a_name_of_its_own():
    expected = {
        "one.stl": "one",
        "Part.stl": "Part-stl",
        "part.obj": "part-obj",
        "a/s.xml": "a-s",
        "x/b/s.xml": "s-1",
        "y/b/s.xml": "s-2",
        "5%d.stl": "5_d",
        "out/in.png": "in-png",
    }
    targets = targets_in(Path("out"), list(map(Path, expected)), "png")
    assert [target.stem for target in targets.values()] == list(expected.values())


def test_a_forgotten_output_overwrites_nothing():
    inputs = [write(f"{name}.obj", TRIANGLE) for name in "abc"]
    run("export", *inputs, status=2)
    run("export", *inputs[:2], status=1)
    assert all(Path(path).read_text() == TRIANGLE for path in inputs)


def test_a_texture_is_not_overwritten():
    save_image("a.png", [[(255, 0, 0)]])
    texture = Path("a.png").read_bytes()
    write("b.toml", '[[groups]]\n[[groups.models]]\nshape = { type = "sphere" }\nmaterial = { texture = "a.png" }')
    assert "not overwritten" in run("export", "b.toml", "a.png", status=1).stderr
    run("export", write("a.obj", TRIANGLE), "b.toml", ".", *SMALL)
    assert Path("a.png").read_bytes() == texture
    assert {"a-obj.png", "b.png"} <= set(names("."))


@pytest.mark.parametrize("options", [("--format", "bmp"), ("--frames", 3), ("--fps", 0)])
def test_bad_usage_is_refused_before_the_folder_is_made(options):
    run("export", clock(), "out/", *options, status=2)
    assert not Path("out").exists()
