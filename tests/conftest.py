import locale
import os
import signal

import pytest

# Inherited by the commands that the tests run, too.
os.environ |= {
    "SCENERENDER_GL_CHECKS": "1",
    "LC_ALL": "C.UTF-8",
    "COLUMNS": "80",
    "GIT_CONFIG_GLOBAL": os.devnull,
    "GIT_CONFIG_SYSTEM": os.devnull,
    "no_proxy": "localhost,127.0.0.1",
    "OPENBLAS_NUM_THREADS": "1",
    "GALLIVM_PERF": "nopt",  # for small pictures, llvmpipe spends longer optimising a shader than running it
}
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ["LP_NUM_THREADS"] = "0"  # each core has a worker already, so llvmpipe's threads would only contend
for name in (
    *("DISPLAY", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE", "XMODIFIERS", "PYGLFW_LIBRARY_VARIANT"),
    *("SCENERENDER_DEVICE", "PYOPENGL_PLATFORM", "PYTHONIOENCODING", "PYTHONWARNINGS", "LANGUAGE"),
    "PYTHONDONTWRITEBYTECODE",  # or each child would compile the package again
):
    os.environ.pop(name, None)
locale.setlocale(locale.LC_CTYPE, "C.UTF-8")

# A script's background job starts with SIGINT ignored. Children would inherit that, but do not inherit a handler.
signal.signal(signal.SIGINT, signal.default_int_handler)

# These folders' files take longest. They go first, so that the workers finish together.
SLOW_FOLDERS = {"export", "gl", "inspection", "pipeline", "project", "viewer"}


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.parent.name not in SLOW_FOLDERS)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test works in an empty repository of its own, so that a search for files stays inside it."""
    (tmp_path / ".git").mkdir()
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def display():
    """A virtual X display. A test that changes one, as by setting its keyboard, starts its own."""
    from desktop import virtual_display  # which imports numpy and the package, after the variables above are set

    with virtual_display() as name:
        yield name
