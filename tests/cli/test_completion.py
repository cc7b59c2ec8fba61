"""Tab completion, asked for as bash's script asks for it."""

import os

import pytest
from helpers import run


def completing(instruction, **variables):
    return run(env=os.environ | {"_SCENERENDER_COMPLETE": instruction} | variables).stdout


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("exp", {"export", "explain"}),
        ("--install", {"--install-completion"}),
        ("export scene.xml --tu", {"--turntable"}),
        ("export sce", set()),  # which leaves file names to the shell
    ],
)
def test_what_is_offered(typed, offered):
    line = f"scenerender {typed}"
    assert set(completing("complete_bash", COMP_WORDS=line, COMP_CWORD=str(line.count(" "))).split()) == offered


def test_the_script_falls_back_on_file_names():
    assert "complete -o default -F _scenerender_completion scenerender" in completing("source_bash")
