"""`make` finds a Python that is new enough, or says that there is none."""

import shutil
from pathlib import Path

import pytest
from helpers import ROOT, write
from processes import finished

OLD = '#!/bin/sh\n[ "$1" = --version ] && echo Python 3.9.6\n'
NEW = '#!/bin/sh\n[ "$1" = -c ] || { mkdir -p .venv; echo "$0" > .venv/made-by; exit %d; }\n'


@pytest.fixture
def make(folder):
    shutil.copy(ROOT / "Makefile", ".")
    shutil.copy(ROOT / "pyproject.toml", ".")
    shutil.copytree(ROOT / ".ci", ".ci")
    write("bin/python3", OLD).chmod(0o755)
    for tool in ("make", "sh", "mkdir", "rm"):
        Path("bin", tool).symlink_to(shutil.which(tool))
    return lambda target: finished(["bin/make", target], env={"PATH": str(folder / "bin")})


def test_an_old_python_is_named_and_leaves_no_environment(make):
    done = make("demo")
    assert done.returncode
    assert "needs Python 3.11 or newer, but python3 is Python 3.9.6" in done.stderr
    assert not Path(".venv").exists()


def test_a_newer_python_is_found_and_remakes_an_old_environment(make):
    write("bin/python3.12", NEW % 0).chmod(0o755)
    for name in ("python", "pip"):
        write(f".venv/bin/{name}", OLD).chmod(0o755)
    assert make("venv").returncode == 0
    assert Path(".venv/made-by").read_text().endswith("python3.12\n")


def test_a_half_made_environment_is_removed(make):
    write("bin/python3.12", NEW % 1).chmod(0o755)
    assert make("venv").returncode
    assert not Path(".venv").exists()
