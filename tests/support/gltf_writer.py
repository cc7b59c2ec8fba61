"""Writes small glTF files, and reads them back without a scene."""

import base64
import io
import json
import struct
from pathlib import Path

import numpy as np
import PIL.Image

from scenerender.assets.formats import gltf

COMPONENT_TYPES = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "uint32": 5125, "float32": 5126}
TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
TRIANGLE = np.float32([(0, 0, 0), (1, 0, 0), (0, 1, 0)])


class Context:
    crease_angle = 180

    def __init__(self):
        self.warnings = []

    def find(self, name, beside):
        return beside.parent / name if name in {path.name for path in beside.parent.iterdir()} else None

    def warn(self, message):
        self.warnings.append(message)


class Gltf:
    """Methods that add an object return its index."""

    def __init__(self, **members):
        self.json = {"asset": {"version": "2.0"}, **members}
        self.binary = b""
        self.context = Context()

    def add(self, array, **members):
        self.json.setdefault(array, []).append(members)
        return len(self.json[array]) - 1

    def view(self, data, **members):
        self.binary += bytes(-len(self.binary) % 4)
        start, self.binary = len(self.binary), self.binary + data
        return self.add("bufferViews", buffer=0, byteOffset=start, byteLength=len(data), **members)

    def declare(self, values, **members):
        """An accessor of these values' type and count."""
        kind, component = TYPES[values[0].size], COMPONENT_TYPES[values.dtype.name]
        return self.add("accessors", componentType=component, type=kind, count=len(values), **members)

    def accessor(self, values, **members):
        values = values if isinstance(values, np.ndarray) else np.float32(values)
        return self.declare(values, bufferView=self.view(values.tobytes()), **members)

    def mesh(self, attributes=(), **primitive):
        arrays = {"POSITION": TRIANGLE, **dict(attributes)}
        indices = {name: each if isinstance(each, int) else self.accessor(each) for name, each in arrays.items()}
        return self.add("meshes", primitives=[{"attributes": indices, **primitive}])

    def model(self, attributes=(), **primitive):
        return self.add("nodes", mesh=self.mesh(attributes, **primitive))

    def image(self, pixels, kind="PNG", **options):
        stream = io.BytesIO()
        PIL.Image.fromarray(np.uint8(pixels)).save(stream, kind, **options)
        return self.add("images", bufferView=self.view(stream.getvalue()))

    def texture(self, pixels, **members):
        return self.add("textures", source=self.image(pixels), **members)

    def save(self, name="a.glb"):
        path, buffer = Path(name), {"byteLength": len(self.binary)}
        if path.suffix == ".gltf":
            buffer["uri"] = f"data:application/octet-stream;base64,{base64.b64encode(self.binary).decode()}"
        data = json.dumps({"buffers": [buffer], **self.json}).encode()
        if path.suffix == ".glb":
            chunks = (data + b" " * (-len(data) % 4), b"JSON"), (self.binary + bytes(-len(self.binary) % 4), b"BIN")
            body = b"".join(struct.pack("<I4s", len(chunk), kind) + chunk for chunk, kind in chunks)
            data = struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body
        path.write_bytes(data)
        return path

    def read(self, name="a.glb"):
        return gltf.read(self.save(name), self.context)

    def corners(self):
        """The positions of each corner of each element of the first part."""
        mesh = self.read().parts[0].mesh
        return mesh.positions[mesh.elements]

    def warned_once(self, words):
        return len(self.context.warnings) == 1 and words in self.context.warnings[0]
