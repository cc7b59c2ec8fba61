import os
import signal

import pytest

# Inherited by the commands that the tests run, too.
os.environ["SCENERENDER_GL_CHECKS"] = "1"
for name in ("DISPLAY", "WAYLAND_DISPLAY"):
    os.environ.pop(name, None)

# A script's background job starts with SIGINT ignored. Children would inherit that, but do not inherit a handler.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test works in an empty repository of its own, so that a search for files stays inside it."""
    (tmp_path / ".git").mkdir()
    monkeypatch.chdir(tmp_path)
    return tmp_path
