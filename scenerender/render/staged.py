"""What a bare mesh's stage needs as it is drawn: lighting that follows a turntable, and a cut-out's clear edges."""

import math
from copy import copy
from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, Pixels
from scenerender.world.frame import Frame
from scenerender.world.matrices import rotation
from scenerender.world.stage_framing import MARGIN


def with_lighting_turned(frame: Frame, turns: float) -> Frame:
    """About +Y, as far as the camera has orbited, so that the lighting stays put in the picture."""
    frame, matrix = copy(frame), rotation((0, 1, 0), math.tau * turns)
    turn = matrix[:3, :3]
    matrix[:3, 3] = turn @ frame.origin - frame.origin
    frame.lights = [
        replace(light, position=matrix @ light.position, axis=turn @ light.axis, up=turn @ light.up)
        for light in frame.lights
    ]
    if frame.environment:
        frame.environment = replace(frame.environment, rotation=frame.environment.rotation + 360 * turns)
    return frame


def with_clear_edges(pixels: Pixels) -> Pixels:
    """Fades the floor out across the margin round the model, so that the picture shows no outline on a page."""
    alpha = pixels[..., 3]
    faded = alpha * _fade(alpha.shape[0])[:, None] * _fade(alpha.shape[1])
    pixels = pixels.copy()
    pixels[..., 3] = np.where(alpha == 255, alpha, faded.round())
    return pixels


def _fade(count: int) -> Floats:
    """From 0 at the two outermost pixels to 1 inside the margin."""
    inward = np.minimum(np.arange(count), np.arange(count)[::-1])
    share = ((inward - 1) / max(MARGIN * count - 2, 1)).clip(0, 1).astype(np.float32)
    fade: Floats = share * share * (3 - 2 * share)
    return fade
