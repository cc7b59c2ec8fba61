"""Glass's shadows, for a technique that can only say whether a point is in shadow or not.

A light is split into shares that add up to it. Each passes through the glass that is clear enough to let it by, and is
blocked by the rest. Where two shadows overlap, the darker is seen.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints, label_rows
from scenerender.frame.frame import Frame
from scenerender.world.lights import PosedLight


def split_by_glass(frame: Frame, lights: Sequence[PosedLight]) -> Iterator[PosedLight]:
    glass = np.flatnonzero(frame.materials.casts & frame.materials.is_glass)
    passed = _transmittances(frame, glass)
    if frame.settings.shadows.darken is not None:  # which darkens once for each light, whatever its colour
        yield from (replace(light, passes_through=glass[passed.mean(1) > 0.5]) for light in lights)
        return
    ranks = _ranks(passed)
    tints = [passed[ranks == rank].mean(0) for rank in range(ranks.max() + 1)]
    shares = np.diff([np.zeros(3), *tints, np.ones(3)], axis=0)
    for light in lights:
        if not light.declared.cast_shadows:
            yield light
            continue
        for rank, share in enumerate(shares):
            yield replace(light, share=share, passes_through=glass[ranks >= rank])


def _transmittances(frame: Frame, glass: Ints) -> Floats:
    """What each lets through head on, as shaders/glass_shadow.frag has it, but with one colour all over."""
    geometry, rows = frame.geometry, frame.materials.table[glass]
    tint = frame.materials.mean_colors(geometry.kinds, glass) * (rows["transmission"] * (1 - rows["metallic"]))[:, None]
    tint = tint * np.exp(-rows["absorption"] * rows["chord"][:, None])
    of_a_face = np.where(rows["shares_tint"][:, None], np.sqrt(tint), tint) * (1 - rows["reflectance"].clip(0, 1))
    return np.asarray(of_a_face ** np.where(geometry.flat[glass], 1, 2)[:, None])


def _ranks(passed: Floats) -> Ints:
    """Sorts the glass into a few tints, from the darkest, parting them where they differ most."""
    labels, firsts = label_rows(np.column_stack([passed.mean(1), passed]))
    gaps = np.abs(np.diff(passed[firsts], axis=0)).sum(1)
    is_parted = np.zeros(len(firsts), bool)
    is_parted[1 + np.argsort(-gaps, kind="stable")[: limits.SHADOW_TINTS - 1]] = True
    return np.asarray(np.cumsum(is_parted)[labels])
