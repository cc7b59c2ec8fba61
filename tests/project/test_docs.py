"""The manual's examples run, its links lead somewhere, and its tables are current."""

import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, SCENES, faults, run, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def quickened(words):
    """The same command at a tiny size, with few rounds and frames. An option's last value is the one that counts."""
    if words[0] not in ("export", "explain"):
        return words
    return [*words, "--size", "96x64", *["--refine", "2"] * ("--refine" in words), *["--fps", "2"] * is_clip(words)]


def is_clip(words):
    return any(word.endswith((".mp4", ".gif")) for word in words)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_derived_files_are_current():
    derived = runpy.run_path(str(ROOT / "docs/make_reference.py"))["derived_files"]()
    assert [path.name for path, text in derived.items() if path.read_text() != text] == [], "run: make docs"


def test_the_reference_names_every_field_that_the_schema_has():
    sections = dict(re.findall(r"^## (\w+)\n(.*?)(?=^## |\Z)", (ROOT / "docs/reference.md").read_text(), re.S | re.M))
    schema = json.loads((ROOT / "schemas/scenerender.schema.json").read_text())
    tables = {name: table for name, table in schema["definitions"].items() if "properties" in table}
    for name, table in {"Scene": schema, **tables}.items():
        text = sections["Key" if name.endswith("Key") else name]
        text += "".join(sections[other.title()] for other in re.findall(r"(?:have|fields of) \[\w+]\(#(\w+)\)", text))
        assert [field for field in table["properties"] if f"`{field}`" not in text and field != "type"] == [], name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_links_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page):
    text = page.read_text()
    shutil.copytree(SCENES, "scenes")
    shutil.copytree(ROOT / "examples", "examples")
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", text, re.S | re.M):
        if language in ("xml", "toml"):
            assert not faults(write(f"scene.{language}", code))
        elif language == "python":
            runpy.run_path(write("example.py", code))
        elif language == "sh":
            for program, *words in (shlex.split(line.partition(">")[0], comments=True) for line in code.splitlines()):
                if program == "python":  # a benchmark, which takes minutes, or an example with its own test
                    assert (ROOT / words[0]).is_file()
                else:
                    # Status 3 is as far as a window gets with no display.
                    run(*quickened(words), status=3 if words[0] == "view" else 0)


@pytest.mark.parametrize("name", ["tutorial.md", "product-shots.md"])
def test_each_step_has_a_picture(name):
    steps = re.findall(r"^## \d+\. (.*?)(?=^## |\Z)", (ROOT / "docs" / name).read_text(), re.S | re.M)
    assert steps
    assert [step.partition("\n")[0] for step in steps if "](pictures/" not in step] == []


def test_the_readme_shows_the_starter_scene():
    assert (SCENES / "starter.xml").read_text().partition("\n")[2] in Path(PAGES[0]).read_text()


def test_the_architecture_names_only_paths_that_exist():
    quoted = re.findall(r"`([^`\s]+)`", (ROOT / "docs/architecture.md").read_text())
    paths = {word for word in quoted if "/" in word or word.endswith(".py")}
    assert "pipeline/planner.py" in paths
    assert {path for path in paths if not ((ROOT / path).exists() or (ROOT / "scenerender" / path).exists())} == set()
