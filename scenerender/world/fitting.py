"""A model's `up` and `fit`, as a matrix."""

import numpy as np

from scenerender.assets.mesh_file import MeshFile
from scenerender.core.arrays import Floats
from scenerender.scene.diagnostics import Report
from scenerender.scene.groups import Model
from scenerender.world.matrices import IDENTITY, scaling, translation

_Z_TO_Y = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]], float)


def fitting(model: Model, file: MeshFile, report: Report) -> Floats:
    """From the file's space to the one that the model's transform acts on."""
    upright = _Z_TO_Y if model.up == "z" else IDENTITY
    if model.fit is None:
        return upright
    low, high = np.sort(file.box @ upright[:3, :3].T, axis=0)
    longest = float((high - low).max())
    if not longest:
        report.warn(model.origin, "this model is a single point, so fit is ignored", "fit")
        return upright
    x, _, z = (low + high) / 2
    factor = model.fit / longest
    return scaling((factor, factor, factor)) @ translation((-x, -low[1], -z)) @ upright
