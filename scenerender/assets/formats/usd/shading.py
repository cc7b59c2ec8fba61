"""Following a material's shader network to a PreviewSurface. Only the child process imports this."""

from functools import cache
from math import cos, radians, sin
from pathlib import Path
from typing import Any

import numpy as np
from pxr import Ar, Sdf, UsdShade  # type: ignore[import-untyped]

from scenerender.assets.formats.usd.attributes import Attributes, numbers
from scenerender.assets.formats.usd.links import first_tile
from scenerender.assets.formats.usd.records import Numbers, PreviewSurface, Texture

_MOST_TRANSFORMS = 16  # in a row; more can only be a cycle


class Shading:
    def __init__(self, attributes: Attributes) -> None:
        self._attributes, self._warn = attributes, attributes.warn
        self._surface = cache(self._read_surface)

    def bound_to(self, prim: Any) -> PreviewSurface | None:
        binding = UsdShade.MaterialBindingAPI(prim)
        for purpose in ("preview", "full"):  # each falls back on the binding for all purposes
            if material := binding.ComputeBoundMaterial(purpose)[0]:
                return self._surface(in_prototype(material.GetPrim()))
        if (relationship := binding.GetDirectBindingRel()) and relationship.GetTargets():
            self._warn("some prims are bound to materials that it does not have")
        return None

    def _read_surface(self, material: Any) -> PreviewSurface | None:
        shaders = (UsdShade.Material(material).ComputeSurfaceSource(context)[0] for context in ("", "mtlx"))
        shader = next((shader for shader in shaders if _is(shader, "UsdPreviewSurface")), None)
        if shader is None:
            if material.GetChildren():  # a material may hold only physics
                self._warn("materials with no UsdPreviewSurface (as in MDL or MaterialX) are drawn in display colours")
            return None
        surface = PreviewSurface()
        for socket in shader.GetInputs():
            name = socket.GetBaseName()
            source, output = _source(socket)
            value = numbers(self._attributes.value(socket.GetAttr()) if source else self._input(shader, name), 3)
            if _is(source, "UsdUVTexture"):
                if texture := self._texture(source, output):
                    surface.textures[name] = texture
                if (fallback := numbers(self._input(source, "fallback"), 4)) and name != "normal":
                    value = fallback[:3] if len(output) > 1 else (fallback["rgba".find(output)],) * 3
            elif _is(source, "UsdPrimvarReader") and name == "diffuseColor":
                surface.color_primvar = str(self._input(source, "varname", ""))
                value = numbers(self._input(source, "fallback"), 3) or value
            elif source:
                self._warn(f"{name} is not read from shaders other than UsdUVTexture")
            if value:
                surface.values[name] = value
        return surface

    def _input(self, shader: Any, name: str, default: Any = None) -> Any:
        """An input's value, which may come from its material's interface."""
        return self._attributes.value(_producer(shader.GetInput(name)), default)

    def _numbers(self, shader: Any, name: str, default: Numbers) -> Numbers:
        return numbers(self._input(shader, name), len(default)) or default

    def _texture(self, shader: Any, output: str) -> Texture | None:
        attribute = _producer(shader.GetInput("file"))
        asset = self._attributes.value(attribute)
        if not isinstance(asset, Sdf.AssetPath) or not asset.path:
            return None
        if (name := first_tile(asset.path)) != asset.path:
            self._warn("of each UDIM texture, only tile 1001 is used")
        specs = attribute.GetPropertyStack(self._attributes.time)
        layer = next((spec for spec in specs if spec.HasDefaultValue()), specs[0]).layer
        resolved = asset.resolvedPath if name == asset.path else layer.ComputeAbsolutePath(name)
        file, member = Ar.SplitPackageRelativePathOuter(resolved)
        if not member:
            file = Ar.SplitPackageRelativePathOuter(layer.realPath)[0]
        return Texture(
            member or name,
            Path(file),
            bool(member),
            output,
            *self._coordinates(shader),
            (str(self._input(shader, "wrapS", "")), str(self._input(shader, "wrapT", ""))),
            self._numbers(shader, "scale", (1, 1, 1, 1)),
            self._numbers(shader, "bias", (0, 0, 0, 0)),
            str(self._input(shader, "sourceColorSpace", "auto")),
        )

    def _coordinates(self, texture: Any) -> tuple[str, Any]:
        """The primvar that a texture is laid by, and its transform."""
        matrix, source = np.eye(3), _source(texture.GetInput("st"))[0]
        for _ in range(_MOST_TRANSFORMS):
            if not _is(source, "UsdTransform2d"):
                break
            angle = radians(self._numbers(source, "rotation", (0,))[0])
            (x, y), (s, t) = self._numbers(source, "scale", (1, 1)), self._numbers(source, "translation", (0, 0))
            matrix = matrix @ [(x * cos(angle), -y * sin(angle), s), (x * sin(angle), y * cos(angle), t), (0, 0, 1)]
            source = _source(source.GetInput("in"))[0]
        name = self._input(source, "varname") if _is(source, "UsdPrimvarReader") else None
        return str(name or "st"), tuple(map(tuple, matrix[:2].tolist()))


def in_prototype(prim: Any) -> Any:
    """The one prim that all of an instance proxy's copies stand for."""
    return prim.GetPrimInPrototype() if prim.IsInstanceProxy() else prim


def _is(shader: Any, kind: str) -> bool:
    """MaterialX has the same shaders, with a prefix and a suffix."""
    return bool(shader) and str(shader.GetIdAttr().Get()).removeprefix("ND_").startswith(kind)


def _producer(socket: Any) -> Any:
    """The attribute at the far end of an input's connections."""
    return next(iter(socket.GetValueProducingAttributes()), None) if socket else None


def _source(socket: Any) -> tuple[Any, str]:
    """The shader that feeds an input, and the name of its output."""
    attribute = _producer(socket)
    if attribute and attribute.GetNamespace() == "outputs":
        return UsdShade.Shader(attribute.GetPrim()), attribute.GetBaseName()
    return None, ""
