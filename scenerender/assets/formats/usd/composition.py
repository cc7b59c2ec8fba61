"""Opening a stage and walking its prims. Only the child process imports this."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pxr import Ar, Sdf, Tf, Usd, UsdGeom, UsdLux  # type: ignore[import-untyped]

from scenerender.assets.formats.usd.attributes import Attributes, numbers
from scenerender.assets.formats.usd.gprims import DRAWN_TYPES, Gprims
from scenerender.assets.formats.usd.records import Prim, Stage
from scenerender.core import limits
from scenerender.core.errors import BadFileError

# Not the default predicate, since a point instancer's prototypes are often hidden under an `over` or a class.
_CHILDREN = Usd.TraverseInstanceProxies(Usd.PrimIsActive & Usd.PrimHasDefiningSpecifier)
_MISSING = re.compile(r"Could not (?:open asset|load sublayer) @([^@]*)@")
_MOST_FAULTS, _LONGEST_FAULT = 5, 240


def compose(path: Path) -> Stage:
    try:
        return _composed(Usd.Stage.Open(str(path)), path)
    except Tf.ErrorException as error:  # a binary layer's values are read, and may fail, only when they are asked for
        raise _refusal(error, path) from None


def _composed(stage: Any, path: Path) -> Stage:
    has_range = stage.HasAuthoredTimeCodeRange()
    attributes = Attributes(Usd.TimeCode(stage.GetStartTimeCode()) if has_range else Usd.TimeCode.EarliestTime())
    faults = list(dict.fromkeys(_described(str(error), path) for error in stage.GetCompositionErrors()))
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [f"{len(faults) - _MOST_FAULTS:,} more of its references cannot be followed"]
    _refuse_too_many(_expanded_size(stage.GetPseudoRoot()))
    roots = _Walk(attributes).children(stage.GetPseudoRoot(), "default", 0)
    if attributes.ignored_types:
        attributes.warn(f"prims of these types are not drawn: {', '.join(attributes.ignored_types)}")
    files = {Ar.SplitPackageRelativePathOuter(layer.realPath)[0] for layer in stage.GetUsedLayers() if layer.realPath}
    # The stage refuses a unit that is a float and not a double, as early versions of Blender wrote it.
    metadata = stage.GetRootLayer().pseudoRoot
    return Stage(
        roots,
        UsdGeom.GetStageUpAxis(stage).lower(),
        float(metadata.GetInfo("metersPerUnit")) if metadata.HasInfo("metersPerUnit") else 1,
        sorted(map(Path, files)),
        [*faults, *attributes.warnings],
        list(attributes.notes),
    )


def _refusal(error: Any, path: Path) -> BadFileError:
    reason = next((str(each.commentary) for each in error.args if hasattr(each, "commentary")), str(error))
    line = re.search(rf"{re.escape(path.name)}:(\d+):\d+:?|on line (\d+)", reason)
    if line and line[1]:
        reason = reason[line.end() :]
    reason = re.sub(r"parse error matching \S+", "unexpected text", reason).replace(" in </>", "")
    if reason.startswith("Failed to open layer"):
        reason = "it is damaged, cut short, or of a newer version than usd-core reads"
    return BadFileError(f"it is not valid USD: {_shortened(reason, path)}", int(line[1] or line[2]) if line else 0)


def _described(fault: str, path: Path) -> str:
    if missing := _MISSING.search(fault):
        return f'cannot open "{_shortened(missing[1], path)}", so what it holds is left out'
    return f"a reference is ignored: {_shortened(fault, path)}"


def _shortened(message: str, path: Path) -> str:
    words = " ".join(message.replace(f"{path.parent.as_posix()}/", "").split())
    return "".join(filter(str.isprintable, words))[:_LONGEST_FAULT]


@cache
def _expanded_size(root: Any) -> int:
    """Counts the prims without visiting every instance, since a few lines can nest billions of them."""
    return sum(_expanded_size(prim.GetPrototype()) if prim.IsInstance() else 1 for prim in Usd.PrimRange(root))


def _refuse_too_many(prims: int) -> None:
    if prims > limits.GROUPS:
        raise BadFileError(f"it has too many prims, counting each instance; the limit is {limits.GROUPS:,}")


class _Walk:
    def __init__(self, attributes: Attributes) -> None:
        self._attributes, self._gprims = attributes, Gprims(attributes)
        self._prototypes: dict[tuple[Any, str], Prim | None] = {}

    def children(self, parent: Any, purpose: str, depth: int) -> list[Prim]:
        prims = (prim for prim in parent.GetFilteredChildren(_CHILDREN) if prim.GetSpecifier() != Sdf.SpecifierClass)
        return [found for prim in prims if (found := self._prim(prim, purpose, depth + 1))]

    def _prim(self, prim: Any, purpose: str, depth: int) -> Prim | None:
        """None if there is nothing to draw in it."""
        read, kind = self._attributes, prim.GetTypeName()
        if depth > limits.NESTING:
            raise BadFileError(
                f"its prims are nested over {limits.NESTING} deep, or a point instancer instances itself"
            )
        if kind in ("Material", "GeomSubset") or read.of(prim, "visibility") == "invisible":
            return None
        if (own := prim.GetAttribute("purpose")) and own.HasAuthoredValue():
            purpose = str(own.Get())
        gprim = None
        if purpose in ("default", "render"):
            if kind in DRAWN_TYPES:
                gprim = self._gprims.read(prim)
            else:
                self._warn_if_unused(prim)
        children = (self._instances if kind == "PointInstancer" else self.children)(prim, purpose, depth)
        if not gprim and not children:
            return None
        _refuse_too_many(size := 1 + sum(child.size for child in children))
        matrix, resets = np.eye(4), False
        if xformable := UsdGeom.Xformable(prim):
            matrix, resets = np.array(xformable.GetLocalTransformation(read.time)).T, xformable.GetResetXformStack()
            if xformable.TransformMightBeTimeVarying():
                read.warn_of_animation()
        return Prim(prim.GetName(), matrix, children, size, gprim, resets)

    def _warn_if_unused(self, prim: Any) -> None:
        if prim.IsA(UsdGeom.Camera):
            self._attributes.warn("its cameras are not used")
        elif prim.HasAPI(UsdLux.LightAPI):
            self._attributes.warn("its lights are not used")
        elif prim.GetTypeName() in ("Skeleton", "BlendShape"):
            self._attributes.warn("its skeletons and blend shapes are not applied; meshes are drawn as they were bound")
        elif prim.IsA(UsdGeom.Gprim):
            self._attributes.ignored_types[prim.GetTypeName()] = None

    def _instances(self, prim: Any, purpose: str, depth: int) -> list[Prim]:
        read, instancer = self._attributes, UsdGeom.PointInstancer(prim)
        choices = read.integers(prim, "protoIndices")
        _refuse_too_many(len(choices))
        for name in ("positions", "orientations", "scales", "invisibleIds"):
            read.of(prim, name)  # which notices animation
        prototypes = [self._prototype(prim, path, purpose, depth) for path in instancer.GetPrototypesRel().GetTargets()]
        time, whole = read.time, (instancer.ExcludeProtoXform, instancer.IgnoreMask)
        matrices = np.array(instancer.ComputeInstanceTransformsAtTime(time, time, *whole)).reshape(-1, 4, 4)
        if len(matrices) != len(choices):
            read.warn(f"{prim.GetPath()} is left out, since its prototypes, protoIndices and transforms do not agree")
            return []
        shown = instancer.ComputeMaskAtTime(time) or [True] * len(choices)
        colors = UsdGeom.PrimvarsAPI(prim).GetPrimvar("displayColor")
        colors = (colors and colors.GetInterpolation() != "constant" and colors.ComputeFlattened(time)) or ()
        return [
            Prim(
                f"{prim.GetName()}[{index}]",
                matrices[index].T,
                [prototype],
                1 + prototype.size,
                color=numbers(colors[index], 3) if index < len(colors) else None,
            )
            for index, (choice, is_shown) in enumerate(zip(choices, shown, strict=False))
            if is_shown and (prototype := prototypes[choice])
        ]

    def _prototype(self, instancer: Any, path: Any, purpose: str, depth: int) -> Prim | None:
        if not (prim := instancer.GetStage().GetPrimAtPath(path)):
            self._attributes.warn(f"the instances of {path} are left out, since there is no such prim")
            return None
        if (prim, purpose) not in self._prototypes:
            self._prototypes[prim, purpose] = self._prim(prim, purpose, depth + 1) if prim.IsActive() else None
        return self._prototypes[prim, purpose]
