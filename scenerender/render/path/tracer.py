"""Mitsuba and the denoiser, at arm's length.

They run in a child process. So a variant that aborts takes nothing with it, Ctrl-C need not wait for them, and their
LLVM never meets the OpenGL driver's.
"""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from scenerender.core.arrays import Floats
from scenerender.core.errors import PathTracerError
from scenerender.core.isolation import CrashError, IsolatedModule
from scenerender.render.path.plugins import Deferred, Plugin

SCALAR = "scalar_rgb"
VECTORISED = ("cuda_ad_rgb", "llvm_ad_rgb")  # the fastest first
VARIANT_VARIABLE = "SCENERENDER_MITSUBA_VARIANT"
_LLVM_VARIABLE = "DRJIT_LIBLLVM_PATH"


class Trace(NamedTuple):
    """One pass of the path tracer."""

    scene: Plugin
    integrator: Plugin
    sensor: Plugin


class VariantFailedError(PathTracerError):
    """A vectorised variant has failed and is given up, so the work can be planned again."""


def require_extra() -> None:
    if not (find_spec("mitsuba") and find_spec("mitsuba_oidn")):
        raise PathTracerError("path tracing needs Mitsuba; install it with: pip install 'scenerender[path]'")


def advice_on_llvm() -> str:
    install = {"linux": "on Debian or Ubuntu, apt-get install libllvm19", "darwin": "brew install llvm"}
    return f"install LLVM 19 ({install.get(sys.platform, f'and name its LLVM-C.dll in {_LLVM_VARIABLE}')})"


class Tracer:
    # What the present process holds.
    _variant: str | None
    _loaded: dict[Plugin, int]
    _has_chosen: bool  # whether it has tried the first of the candidates

    def __init__(self) -> None:
        require_extra()
        wanted = os.environ.get(VARIANT_VARIABLE)
        if wanted and wanted not in (*VECTORISED, SCALAR):
            raise PathTracerError(f"{VARIANT_VARIABLE} is {wanted!r}, not one of {', '.join((*VECTORISED, SCALAR))}")
        self._meanwhile: Callable[[], object] = lambda: None
        self._candidates = [variant for variant in VECTORISED if variant == (wanted or variant)]
        self._numbers = count()
        self._start()

    def close(self) -> None:
        self._host.close()

    @contextmanager
    def calling(self, meanwhile: Callable[[], object]) -> Iterator[None]:
        """Has a function called while it waits for Mitsuba, which may raise to stop it."""
        before, self._meanwhile = self._meanwhile, meanwhile
        try:
            yield
        finally:
            self._meanwhile = before

    def vectorised_variant(self) -> str | None:
        """The fastest that is not known to fail."""
        if self._candidates and not self._has_chosen:
            self._variant = None
            found = self._call("first_usable", self._candidates)
            self._candidates = self._candidates[self._candidates.index(found) :] if found else []
            self._has_chosen = True
        return self._candidates[0] if self._candidates else None

    def use(self, variant: str) -> None:
        if variant != self._variant or not self._host.is_open:
            self._call("use", variant)
            self._variant, self._loaded = variant, {}

    def keep_only(self, roots: Iterable[Plugin]) -> None:
        """Frees whatever is not among these or their descendants."""
        kept = set(_in_order(roots))
        self._call("forget", [number for plugin, number in self._loaded.items() if plugin not in kept])
        self._loaded = {plugin: number for plugin, number in self._loaded.items() if plugin in kept}

    def render(self, trace: Trace, seed: int) -> Floats:
        """One sample in each pixel. Traces that share a sensor and a seed start with the very same rays."""
        try:
            self._load(_in_order(trace, self._loaded))
        except BaseException:
            self.close()  # it may have loaded only some
            raise
        samples: Floats = self._call("render", *(self._loaded[plugin] for plugin in trace), seed)
        return samples

    def distances(self, scene: Plugin, sensor: Plugin, seed: int = 0) -> Floats:
        """How far each ray goes, or 0 if it meets nothing."""
        return self.render(Trace(scene, Plugin("depth"), sensor), seed)[..., 0]

    def denoise(self, color: Floats, albedo: Floats | None, normal: Floats | None, *, is_radiance: bool) -> Floats:
        denoised: Floats = self._call("denoise", color, albedo, normal, is_radiance)
        return denoised

    def _load(self, plugins: list[Plugin]) -> None:
        messages: list[object] = []
        for plugin in plugins:
            if messages and any(isinstance(value, Deferred) for value in plugin.properties.values()):
                self._call("load", messages)  # first, since working it out may take a trace, and much memory
                messages = []
            if plugin not in self._loaded:
                plain, children = self._properties(plugin)
                self._loaded[plugin] = number = next(self._numbers)
                messages.append((number, plugin.type, plain, children))
        self._call("load", messages)

    def _properties(self, plugin: Plugin) -> tuple[dict[str, Any], dict[str, int]]:
        plain, children = dict[str, Any](), dict[str, int]()
        for name, value in plugin.properties.items():
            if isinstance(value, Plugin):
                children[name] = self._loaded[value]
            elif not name.startswith("_"):
                plain[name] = value.value() if isinstance(value, Deferred) else value
        return plain, children

    def _start(self) -> None:
        self._host = IsolatedModule("scenerender.render.path.host", newest_llvm())
        self._variant, self._loaded, self._has_chosen = None, {}, False

    def _call(self, function: str, *arguments: object) -> Any:
        if not self._host.is_open:
            self._start()
        try:
            return self._host.call(function, *arguments, meanwhile=self._meanwhile)
        except (RuntimeError, ImportError) as error:
            self.close()
            fault = f"the path tracer {'crashed' if isinstance(error, CrashError) else 'failed'} ({error})"
            at_stake = arguments[0] if function == "use" else self._variant
            if self._candidates and at_stake != SCALAR and function != "denoise":
                del self._candidates[0]
                raise VariantFailedError(fault) from None
            raise PathTracerError(fault) from None


def _in_order(roots: Iterable[Plugin], known: dict[Plugin, int] | None = None) -> list[Plugin]:
    """The roots and their descendants that are not `known`, each after its children."""
    found: dict[Plugin, None] = {}

    def visit(plugin: Plugin) -> None:
        if plugin not in found and not (known and plugin in known):
            for child in plugin.children:
                visit(child)
            found[plugin] = None

    for root in roots:
        visit(root)
    return list(found)


def newest_llvm() -> dict[str, str]:
    """Dr.Jit may take an old LLVM that Mesa has brought, though there is a newer one beside it."""
    if _LLVM_VARIABLE in os.environ or sys.platform != "linux":
        return {}
    folders = Path(sys.prefix, "lib"), Path("/usr/lib64"), Path("/usr/lib", f"{os.uname().machine}-linux-gnu")
    found = [path for folder in folders for path in folder.glob("libLLVM*.so*") if path.is_file()]
    versions = {int(version[0]): path for path in found if (version := re.search(r"\d+", path.name))}
    return {_LLVM_VARIABLE: str(versions[max(versions)])} if versions else {}
