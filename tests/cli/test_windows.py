"""What differs on Windows, with only the system mocked."""

import errno
import io
import json
import os
import sys
from pathlib import Path

import pytest
from clips import CLOCK, clock, decode_video
from helpers import run, write

from scenerender import OutputError, Renderer, SceneWarning, load_scene
from scenerender.cli.messages import progress, tell
from scenerender.core.atomic_write import NO_INPUTS, write_file
from scenerender.core.bundled import SCHEMA_FILES, SCHEMAS
from scenerender.export.pools import worker_pool


def refuse(*_):
    raise PermissionError(errno.EACCES, "Access is denied")


def test_an_export_whose_target_is_in_use_is_kept(monkeypatch):
    write("a.mp4", "playing")
    write("a-new.mp4", "kept before")
    monkeypatch.setattr(Path, "replace", refuse)
    with Renderer(load_scene(clock())) as renderer, pytest.raises(OutputError, match=r"kept as .*a-new2\.mp4"):
        renderer.export("a.mp4", 3)
    assert len(decode_video("a-new2.mp4")[0]) == 3
    assert (Path("a.mp4").read_text(), Path("a-new.mp4").read_text()) == ("playing", "kept before")


def test_a_file_that_cannot_be_renamed_at_all_is_kept_where_it_is(monkeypatch):
    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr(Path, "rename", refuse)
    with pytest.raises(OutputError) as caught:
        write_file(Path("a.png"), b"whole", NO_INPUTS)
    assert Path(str(caught.value).partition("kept as ")[2]).read_bytes() == b"whole"


def test_schemas_and_json_are_utf_8_whatever_the_code_page():
    options = {"env": os.environ | {"PYTHONIOENCODING": "cp1252"}, "encoding": "utf-8"}
    for kind, name in SCHEMA_FILES.items():
        assert run("schema", kind, **options).stdout == (SCHEMAS / name).read_text("utf-8")
    scene = write("a.toml", CLOCK.replace("hand", "mão 手"))
    for command in ("info", "explain"):
        printed = json.loads(run(command, scene, "--json", **options).stdout)
        assert "mão 手" in json.dumps(printed, ensure_ascii=False)


def test_workers_are_limited_to_what_windows_allows(monkeypatch):
    with worker_pool(None, 100) as pool:  # which also imports multiprocessing's parts for this system
        assert pool.size() == 100
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        with pytest.warns(SceneWarning, match="61"), worker_pool(None, 100) as pool:
            assert pool.size() == 61


def test_a_message_erases_the_bar_with_no_escape_code(monkeypatch):
    console = type("Console", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr(sys, "stderr", console)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    tell("before")
    assert console.getvalue() == "before\n"
    with progress(2):
        start = console.tell()
        tell("during")
        assert console.getvalue()[start:] == f"\r{' ' * 79}\rduring\n"
