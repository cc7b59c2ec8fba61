"""The package works once installed, away from the checkout."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from clips import decode_video
from helpers import ROOT, run
from processes import finished


def call(*command, **options):
    done = finished(command, **options)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_exports_the_bundled_scene(route, folder):
    shutil.copytree(ROOT, "source", ignore=shutil.ignore_patterns(".*", "__pycache__", "docs"))
    if route == "git":
        identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"
        for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Copy"]):
            call("git", *command, cwd="source")
        package = f"git+{(folder / 'source').as_uri()}"
    else:
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", "source")
        (package,) = Path("dist").glob("*.whl")
        assert package.stat().st_size < 5_000_000
    call(
        sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "-t", "site", package
    )
    shutil.rmtree("source")
    assert Path("site/scenerender/py.typed").exists()

    Path("site/scenerender/data/scenes/lab5.xml").rename("lab5.xml")
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}
    assert "site/scenerender" in run("export", "a.png", status=1, env=environment).stderr
    Path("lab5.xml").rename("site/scenerender/data/scenes/lab5.xml")
    Path("empty").mkdir()
    run("export", "--frames", 3, "--size", "96x60", "demo.mp4", cwd="empty", env=environment)
    run("new", "scene.toml", cwd="empty", env=environment)
    frames, _ = decode_video("empty/demo.mp4")
    assert len(frames) == 3
    assert frames[0].std() > 20
