"""Imports between packages run one way, and the command line starts without the heavy ones."""

import ast
import sys

import pytest
from helpers import ROOT, run
from processes import finished

from scenerender.scene.shapes import SHAPES

# A package may import only from the layers before its own.
LAYERS = "core, scene geometry, assets solar, world, pipeline, gl, inspection, render, export, api viewer, cli"
RANKS = {package: rank for rank, layer in enumerate(LAYERS.split(",")) for package in layer.split()}
PACKAGES = sorted(path.parent.name for path in (ROOT / "scenerender").glob("*/__init__.py"))


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_run_one_way(package):
    allowed = {package} | {other for other, rank in RANKS.items() if rank < RANKS[package]}
    for path in (ROOT / "scenerender" / package).rglob("*.py"):
        for module in imported_modules(path):
            top, inner, *_ = *module.split("."), "the package root"
            assert top != "scenerender" or inner in allowed, f"{path} imports {inner}"


def test_help_loads_nothing_heavy():
    done = finished([sys.executable, "-X", "importtime", "-m", "scenerender", "--help"])
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pydantic", "OpenGL"}


def test_the_help_of_generate_still_lists_every_shape():
    rows = [line.split() for line in run("generate", "--help").stdout.splitlines() if line.strip()]
    assert {row[0] for row in rows} > {*SHAPES, "solarSystem"}
    words = " ".join(word for row in rows for word in row)  # a long row is wrapped
    assert "box length divisions [multi-textured] [width=N] [height=N] [depth=N]" in words
