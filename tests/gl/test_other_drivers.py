"""The same pictures from a context that has nothing beyond OpenGL 3.3, and from a second rasteriser."""

import os
import sys

import driver_scenes
import numpy as np
import pytest
from helpers import differing, draw
from processes import finished

STRICT = {"MESA_GL_VERSION_OVERRIDE": "3.3FC", "MESA_GLSL_VERSION_OVERRIDE": "330"}


@pytest.fixture(scope="module")
def drawn_by(tmp_path_factory):
    def pictures(rasteriser, samples=1, **variables):
        path = tmp_path_factory.mktemp(rasteriser) / "pictures.npz"
        variables |= {"GALLIUM_DRIVER": rasteriser, "SCENERENDER_DEVICE": rasteriser}
        done = finished([sys.executable, driver_scenes.__file__, path, str(samples)], env=os.environ | variables)
        assert done.returncode == 0, done.stderr
        assert rasteriser in done.stdout
        with np.load(path) as saved:
            return dict(saved)

    return {
        "llvmpipe": pictures("llvmpipe"),
        "strict": pictures("llvmpipe", **STRICT),
        "softpipe": pictures("softpipe"),
        "softpipe asked for four samples": pictures("softpipe", samples=4),
    }


@pytest.mark.parametrize("name", driver_scenes.PICTURES)
@pytest.mark.parametrize(("driver", "share"), [("strict", 0), ("softpipe", 0.02)])
def test_another_driver_draws_the_same_picture(drawn_by, name, driver, share):
    expected = drawn_by["llvmpipe"][name]
    assert len(np.unique(expected.reshape(-1, 3), axis=0)) > 100
    assert differing(drawn_by[driver][name], expected) <= share


@pytest.mark.parametrize("name", driver_scenes.PICTURES)
def test_a_driver_with_one_sample_makes_do_with_it(drawn_by, name):
    drawn, expected = drawn_by["softpipe asked for four samples"][name], drawn_by["softpipe"][name]
    if name == "refinement":  # whose jitter depends on the samples asked for
        assert abs(drawn.mean() - expected.mean()) < 1
    else:
        assert differing(drawn, expected) == 0


def test_a_context_that_other_tests_have_used_draws_what_a_new_one_does():
    expected = {name: driver_scenes.in_new_context(*picture) for name, picture in driver_scenes.PICTURES.items()}
    for name, (scene, options) in [*driver_scenes.PICTURES.items(), *reversed(driver_scenes.PICTURES.items())]:
        assert (draw(scene, driver_scenes.SIZE, **options) == expected[name]).all(), name
