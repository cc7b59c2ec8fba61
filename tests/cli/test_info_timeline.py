import json

import pytest
from helpers import run, write


@pytest.mark.parametrize(("after", "loop"), [("hold", None), ("loop", 2), ("reverse", 4)])
def test_a_keyed_light_counts_as_animation(after, loop):
    keys = "keys = [{ time = 0 }, { time = 2, intensity = 0.5 }]"
    scene = write("s.toml", f'[[lights]]\nposition = [0, 3, 0]\nafter = "{after}"\n{keys}')
    facts = json.loads(run("info", scene, "--json").stdout)
    assert (facts["animated"], facts["loop_seconds"]) == (True, loop)
