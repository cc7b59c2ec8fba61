"""Which meshes repay their levels of detail.

A frame must look the same alone as in a clip, and in any process. So the choice is made once for a scene, from counts
and never from a clock, and levels have to repay their building within one picture.
"""

import numpy as np

from scenerender.core.arrays import Ints, Mask
from scenerender.geometry.lod import MOST_TO_COLLAPSE

# Costs are in microseconds on a software rasteriser; what counts is their ratios. These are for each triangle.
_DRAW = 0.75  # saved in one pass
_COLLAPSE = 25
_CLUSTER = 6  # for the few levels that one picture's views ask for
_PROBE = 1
# For each mesh that is simplified, and for each instance whose clearance is measured.
_CHAIN = 8000
_SURVEY = 60
# About a tenth of the time that the program takes to start. It buys a small scene faster clips.
NEGLIGIBLE = 70_000.0


def worth_simplifying(triangles: Ints, draws: Ints, instance_count: int) -> Mask:
    """For each of a scene's meshes, given how often a picture draws it where a level could stand in."""
    building = _CHAIN + triangles * np.where(triangles > MOST_TO_COLLAPSE, _CLUSTER, _COLLAPSE)
    gains = np.where(draws > 0, triangles * draws * _DRAW - building, 0)
    # Simplifying any mesh means measuring its clearance from all the others.
    allowance = NEGLIGIBLE - _SURVEY * instance_count - _PROBE * triangles.sum()
    for chosen in (draws > 0, gains > 0):
        if gains[chosen].sum() + allowance >= 0:
            return chosen
    return np.zeros(len(triangles), bool)
