"""Imports between packages run one way, and the command line starts without the heavy ones."""

import ast
import re
import sys
from graphlib import TopologicalSorter
from typing import get_args

import pytest
from helpers import ROOT, run
from processes import finished

from scenerender.core.choices import ShadingName, Technique
from scenerender.scene.shapes import SHAPES

# A package may import only from the layers before its own.
LAYERS = """core, shading, scene geometry, assets solar, world, stage, frame, pipeline, gl, inspection, render, export,
    api viewer, cli"""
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


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for the type checker alone, count too."""
    paths = {module_name(path): path for path in (ROOT / "scenerender").rglob("*.py")}
    graph = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                inner = [f"{node.module}.{alias.name}" for alias in node.names]
                graph[name] |= {module if module in paths else node.module for module in inner} & paths.keys()
    assert sum(map(len, graph.values())) > len(paths)
    TopologicalSorter(graph).prepare()  # raises CycleError, which lists the circle


def test_gl_sees_no_frame_settings_or_world():
    unseen = ("scenerender.frame", "scenerender.scene.scene", "scenerender.world.world", "scenerender.pipeline.context")
    for path in (ROOT / "scenerender/gl").rglob("*.py"):
        assert not [module for module in imported_modules(path) if module.startswith(unseen)], path
        assert not re.search(r"\.(frame|settings|world|scene)\b(?!\.\w+.* import )", path.read_text()), path


def test_no_code_tests_the_name_of_a_technique_or_a_shading_model():
    names = {*get_args(Technique), *get_args(ShadingName)} - {"none"}  # which other choices have too
    found = [
        f"{module_name(path)}:{node.lineno}"
        for path in (ROOT / "scenerender").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if (isinstance(node, ast.Attribute) and node.attr == "is_physical")
        or (isinstance(node, ast.Compare) and any(getattr(part, "value", None) in names for part in ast.walk(node)))
    ]
    assert [place.partition(":")[0] for place in found] == ["scenerender.scene.scene"]  # the released Scene.is_physical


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
