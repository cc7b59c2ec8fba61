"""A file's animations. A faulty channel costs a warning, since the model can be drawn without it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from scenerender.assets.animation import Channel, FileAnimation
from scenerender.assets.formats.gltf.accessors import declared_size, read_accessor
from scenerender.assets.formats.gltf.container import Container
from scenerender.assets.formats.gltf.document import Animation, AnimationSampler, Node, item
from scenerender.core import limits
from scenerender.core.arrays import Floats, unit
from scenerender.core.errors import BadFileError

_TYPES = {"translation": "VEC3", "rotation": "VEC4", "scale": "VEC3", "weights": "SCALAR"}
_INTERPOLATIONS = {"STEP": "step", "LINEAR": "linear", "CUBICSPLINE": "cubic"}
# In all of a file's channels. Many may share one accessor, so the file's size does not bound them.
_MOST_NUMBERS = 100_000_000


class AnimationReader:
    """Reads a file's animations. Nodes go by their index in the document."""

    def __init__(self, container: Container) -> None:
        self._container, self._document = container, container.document
        self._spare_numbers = _MOST_NUMBERS
        self._accessors: dict[tuple[int, str], Floats] = {}

    def read(self) -> list[FileAnimation]:
        return [self._animation(index, animation) for index, animation in enumerate(self._document.animations)]

    def _animation(self, index: int, animation: Animation) -> FileAnimation:
        numbers = self._declared_numbers(animation)
        if numbers > self._spare_numbers:
            limit = f"the file's animations hold more than {_MOST_NUMBERS:,} numbers"
            self._container.warn(f"animations[{index}] is ignored: {limit}")
            return FileAnimation(animation.name, 0, {})
        self._spare_numbers -= numbers
        channels: dict[tuple[int, str], Channel] = {}
        faults: dict[str, int] = {}
        for number, channel in enumerate(animation.channels):
            node, path = channel.target.node, channel.target.path
            if path == "pointer" and "KHR_animation_pointer" in self._document.extensions_used:
                continue  # the extension has been warned of
            try:
                if node is None:
                    raise BadFileError("it has no target node")
                sampler = item(animation.samplers, channel.sampler, "samplers")
                channels[node, path] = self._channel(sampler, item(self._document.nodes, node, "nodes"), path)
            except BadFileError as error:
                faults.setdefault(str(error), number)
        for fault, number in faults.items():
            self._container.warn(f"animations[{index}].channels[{number}] is ignored: {fault}")
        # The shortest decimal that rounds to the stored time, so that a loop of 0.1 s does not drift.
        seconds = float(str(np.float32(max([0, *(channel.times[-1] for channel in channels.values())]))))
        looped = {target: replace(channel, period=seconds) for target, channel in channels.items()}
        return FileAnimation(animation.name, seconds, looped)

    def _declared_numbers(self, animation: Animation) -> int:
        """How many numbers its channels hold, going by the JSON alone. Faulty ones are left to be found later."""
        total = 0
        for channel in animation.channels:
            with suppress(BadFileError):
                if channel.target.path in _TYPES:
                    total += self._sampler_size(item(animation.samplers, channel.sampler, "samplers"))
        return total

    def _sampler_size(self, sampler: AnimationSampler) -> int:
        return self._size(sampler.input) + self._size(sampler.output)

    def _size(self, accessor: int) -> int:
        size = declared_size(item(self._document.accessors, accessor, "accessors"))
        if size > _MOST_NUMBERS:
            raise BadFileError(f"accessors[{accessor}] holds more than {_MOST_NUMBERS:,} numbers")
        return size

    def _channel(self, sampler: AnimationSampler, node: Node, path: str) -> Channel:
        if path not in _TYPES:
            raise BadFileError(f'its path cannot be "{path}"')
        if sampler.interpolation not in _INTERPOLATIONS:
            raise BadFileError(f'its interpolation cannot be "{sampler.interpolation}"')
        if node.matrix and path != "weights":
            raise BadFileError("its node has a matrix, which cannot be animated")
        self._sampler_size(sampler)  # one that this refuses was not counted, so none of it may be read
        times = self._numbers(sampler.input, "SCALAR")[:, 0]
        if not len(times) or (np.diff(times) < 0).any():
            raise BadFileError("it needs one or more times, in rising order")
        kind = _INTERPOLATIONS[sampler.interpolation]
        rows = 3 if kind == "cubic" else 1
        wanted = len(times) * rows * (self._target_count(node) if path == "weights" else 1)
        stored = self._numbers(sampler.output, _TYPES[path])
        if len(stored) != wanted:
            raise BadFileError(f"accessors[{sampler.output}] has {len(stored):,} elements, and {wanted:,} are needed")
        keys = stored.reshape(len(times), rows, -1)
        if kind == "cubic":
            return Channel(times, keys[:, 1], kind, slopes=keys[:, ::2])
        if path == "rotation":
            return Channel(times, unit(keys[:, 0], (0, 0, 0, 1)), "slerp" if kind == "linear" else kind)
        return Channel(times, keys[:, 0], kind)

    def _target_count(self, node: Node) -> int:
        primitives = () if node.mesh is None else item(self._document.meshes, node.mesh, "meshes").primitives
        if not (count := max((len(primitive.targets) for primitive in primitives), default=0)):
            raise BadFileError("its node has no morph targets")
        return count

    def _numbers(self, accessor: int, kind: str) -> Floats:
        """An accessor's values, which the channels that name it share."""
        if (accessor, kind) not in self._accessors:
            values = read_accessor(self._container, accessor, kind).floats()
            if not (np.abs(values) <= limits.MAGNITUDE).all():
                raise BadFileError(f"accessors[{accessor}] holds a number that is not within {limits.MAGNITUDE:g}")
            self._accessors[accessor, kind] = values
        return self._accessors[accessor, kind]
