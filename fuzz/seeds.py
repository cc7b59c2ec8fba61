"""Small files of each format, which between them use most of what its reader knows."""

import io
import json
import struct
import sys
import tempfile
import zipfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import PIL.Image

ROOT = Path(__file__).resolve().parents[1]


def _zipped(model: bytes) -> bytes:
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("3D/3dmodel.model", model)
    return stream.getvalue()


class Case(NamedTuple):
    """A scene and the files that it names."""

    files: dict[str, bytes]  # the scene comes first
    subject: str  # the file to mutate

    @property
    def data(self) -> bytes:
        return self.files[self.subject]

    @property
    def on_disk(self) -> dict[str, bytes]:
        return {name: _zipped(data) if name.endswith(".3mf") else data for name, data in self.files.items()}

    def with_data(self, data: bytes) -> "Case":
        return Case(self.files | {self.subject: data}, self.subject)


CORNERS = [(0, 0, 0), (2, 0, 0), (0, 2, 0), (0, 0, 2)]
FACES = [(0, 2, 1), (0, 1, 3), (0, 3, 2), (1, 2, 3)]

OBJ = """mtllib a.mtl
o first
v 0 0 0\nv 2 0 0\nv 2 2 0\nv 1 0.5 0\nv 0 2 1
vt 0 1\nvt 1 0.5 0\nvn 0 0 1\nvn 1 0 0
usemtl a\ns 1
f 1/1/1 2/2/1 3/1/2
f 1 2 3 4 -1
g second\nusemtl b\ns off
f 1//1 2//2 \\\n 5//1
f 1/1 3/2 5/-1 4/1
l 1 2 3\np 4 5
"""
COLORED_OBJ = "v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 0 0 0.5 1\nv 1 1 1 0 0 1\nf 1 2 3\nf 2 4 3\n"
MTL = """newmtl a
Ka 0.1 0.1 0.1\nKd 0.8 0.5 0.2\nKs 1 1 1\nKe 0 0 0.5\nNs 96\nNi 1.4\nd 0.5\nillum 2
map_Kd -s 2 2 1 -o 0.5 0 0 -clamp on a.png
map_d -imfchan r a.png
bump -bm 0.5 a.png
newmtl b
Kd 0.5\nTr 0.2\nTf 1 1 1\nPr 0.4\nPm 1\nPs 0.2 0.2 0.2\nPc 1\nPcr 0.1
map_Pr a.png\nmap_Ks -mm 0 1 a.png\nnorm -bm 2 a.png\nmap_Ke a.png
"""
COURSE = [
    "3\n0,0,0,0,0,1,0,0\n1,0,0,0,0,1,1,0\n0,1,0,0,0,1,0,1\n",
    "3\n0 0 0\n2 0 0\n0 2 0\n0 0 1\n0 0 1\n0 0 1\n0 0\n1 0\n0 1\n",
    "0 0 0; 2 0 0; 0 2 0\n0 0 0; 0 2 0; 0 0 2\n",
    "2\n0 0 0 0 0 1\n2 0 0 0 0 1\n0 2 0 0 0 1\n0 0 0 1 0 0\n0 2 0 1 0 0\n0 0 2 1 0 0\n",
    COLORED_OBJ,
]
PATCH = "1\n0, 1, 2, 3, 0, 1, 2, 3, 3, 2, 1, 0, 1, 1, 2, 2\n4\n0, 0, 0\n1, 0, 0\n1, 1, 0\n0, 1, 1\n"
PART = '<group name="p"><model file="a.obj"><color R="9" G="90" B="200"/></model></group>'
XML = """<?xml version="1.0" encoding="utf-8"?>
<world>
<window width="64" height="48" samples="4"/> <background value="teal"/> <shading model="physical" exposure="2"/>
<environment R="90" G="90" B="120" rotation="20"/> <shadows technique="map" softness="2"/> <reflections depth="1"/>
<camera target="ball" after="loop"> <position x="6" y="5" z="8"/> <projection fov="50" near="1" far="90"/>
<key time="0"><position x="3"/></key> <key time="2" ease="smooth"><projection fov="65"/></key> </camera>
<materials> <material name="a"> <diffuse R="200" G="60" B="40"/> <texture file="a.png" repeat="2 3"/> </material>
<material name="b" base="a"> <roughness value="0.5"/> <key time="1"><opacity value="0.5"/></key> </material>
</materials>
<lights> <light type="spot" posX="0" posY="9" posZ="0" dirX="0" dirY="-1" dirZ="0" cutoff="45"/>
<light type="projector" fov="40"><texture file="a.png"/></light> </lights>
<parts> <group name="post"> <model> <cylinder radius="0.1" height="2" slices="5" stacks="1"/> </model> </group> </parts>
<group use="post" material="b"> <repeat count="3"> <rotate angle="30" y="1"/> </repeat>
<transform> <translate time="10" align="true"> <point x="4" y="0" z="0"/> <point x="0" y="0" z="4"/>
<point x="-4" y="1" z="0"/> <point x="0" y="0" z="-4"/> </translate> <scale x="1" y="2" z="1"/> </transform> </group>
<group file="part.xml"/> <!-- a comment -->
<model name="ball" fit="2" up="z"> <sphere radius="1" slices="6" stacks="4"/> </model>
<model> <plane length="9" divisions="2"/> <reflector reflectivity="0.3"/> </model>
<model> <plane length="2" divisions="4"/> <heightMap file="a.png" height="0.5"/> </model>
</world>
"""
TOML = """background = "#102030"
shadows = { technique = "volume" }
parts = [{ name = "post", models = [{ shape = { type = "torus", minor_radius = 0.2, slices = 5, sides = 4 } }] }]
materials.a = { color = "tomato", texture = { pattern = "checker", ink = [9, 9, 9], repeat = 2 } }
materials."b c" = { base = "a", keys = [{ time = 0, diffuse = [9, 90, 9] }, { time = 1, opacity = 0.5 }] }

[camera]
position = [3, 4, 5]  # a comment
projection = "orthographic"
frame = "ring"

[[lights]]
type = "directional"
direction = [1, 1, 0.5]

[[groups]]
name = "ring"
use = "post"
material = "b c"
repeat = { count = 4, steps = [{ rotate = { time = 8, axis = [0, 1, 0] } }] }
transform = [{ translate = [3, 0, 0] }, { scale = 2 }]

[[groups.groups]]
file = "part.xml"

[[groups.groups.models]]
shape = { type = "gear", teeth = 5 }
"""


OFF = """COFF
4 2 0
0 0 0 255 0 0 255
2 0 0 0 255 0 255
0 2 0 0 0 255 255
0 0 2 9 9 9 255
3 0 1 2 0.5 0.5 0.5
3 0 1 3
"""
# The model part alone. It is zipped after it is damaged, or only the archive's checksums would be tried.
THREE_MF = """<model unit="inch" xmlns="core" xmlns:m="materials"><resources>
<basematerials id="1"><base displaycolor="#CC6633"/><base displaycolor="#3377BB80"/></basematerials>
<m:colorgroup id="2"><m:color color="#9955AA"/><m:color color="#888888"/></m:colorgroup>
<m:compositematerials id="3" matid="1" matindices="0 1"><m:composite values="0.2 0.8"/></m:compositematerials>
<m:multiproperties id="4" pids="2"><m:multi pindices="1"/></m:multiproperties>
<object id="5" pid="1" pindex="1"><mesh><vertices>
<vertex x="0" y="0" z="0"/><vertex x="2" y="0" z="0"/><vertex x="0" y="2" z="0"/><vertex x="0" y="0" z="2"/>
</vertices><triangles>
<triangle v1="0" v2="2" v3="1"/><triangle v1="0" v2="1" v3="3" pid="2" p1="0" p2="1" p3="1"/>
<triangle v1="0" v2="3" v3="2" pid="3" p1="0"/><triangle v1="1" v2="2" v3="3" pid="4" p1="0"/>
</triangles></mesh></object>
<object id="6"><components><component objectid="5" transform="1 0 0 0 1 0 0 0 1 3 0 0"/></components></object>
</resources><build><item objectid="6"/></build></model>
"""
COLLADA = """<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="0.01"/><up_axis>Z_UP</up_axis></asset>
<library_images><image id="i"><init_from>a.png</init_from></image></library_images>
<library_effects><effect id="e"><profile_COMMON><technique sid="t"><phong>
<diffuse><texture texture="i" texcoord="uv"/></diffuse><specular><color>1 1 1 1</color></specular>
<shininess><float>20</float></shininess></phong></technique></profile_COMMON></effect></library_effects>
<library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>
<library_geometries><geometry id="g"><mesh>
<source id="p"><float_array id="pa" count="12">0 0 0 2 0 0 2 2 0 0 2 1</float_array>
<technique_common><accessor source="#pa" count="4" stride="3"/></technique_common></source>
<source id="u"><float_array id="ua" count="4">0 0 1 1</float_array>
<technique_common><accessor source="#ua" count="2" stride="2"/></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<polylist material="s" count="1"><input semantic="VERTEX" source="#v" offset="0"/>
<input semantic="TEXCOORD" source="#u" offset="1"/><vcount>4</vcount><p>0 0 1 1 2 0 3 1</p></polylist>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="scene"><node name="a"><translate>1 2 3</translate><rotate>0 1 0 30</rotate>
<instance_geometry url="#g"><bind_material><technique_common><instance_material symbol="s" target="#m"/>
</technique_common></bind_material></instance_geometry></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#scene"/></scene></COLLADA>
"""
URDF = """<robot name="a">
<material name="red"><color rgba="1 0 0 0.5"/><texture filename="a.png"/></material>
<link name="a"><visual><origin xyz="1 2 3" rpy="0 1 0"/><geometry><box size="1 2 3"/></geometry>
<material name="red"/></visual></link>
<link name="b"><visual><geometry><mesh filename="package://robot/a.obj" scale="1 -1 2"/></geometry></visual></link>
<link name="c"><visual><geometry><cylinder radius="1" length="2"/></geometry></visual></link>
<joint name="j" type="revolute"><parent link="a"/><child link="b"/><axis xyz="0 0 1"/><limit lower="-1" upper="1"/>
</joint>
<joint name="k" type="prismatic"><parent link="b"/><child link="c"/><mimic joint="j" multiplier="2" offset="1"/></joint>
</robot>
"""


def _png() -> bytes:
    PIL.Image.fromarray(np.arange(64, dtype=np.uint8).reshape(4, 4, 4) * 4).save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def _case(scene: str, subject: str, data: str | bytes) -> Case:
    files = {"scene.xml": scene} if scene else {}
    files |= {subject: data}
    companions = {"a.mtl": MTL, "a.obj": OBJ, "a.png": _png(), "part.xml": PART}
    files |= {name: content for name, content in companions.items() if name not in files}
    return Case({name: text.encode() if isinstance(text, str) else text for name, text in files.items()}, subject)


def _model(subject: str, data: str | bytes, file: str = "") -> Case:
    return _case(f'<world><shading model="physical"/><model file="{file or subject}"/></world>', subject, data)


def _ply(encoding: str, vertex: str, others: dict[str, tuple[str, list[tuple[str, list[float]]]]]) -> bytes:
    """`vertex` names the properties after x y z. Each other element has its properties, and rows in struct's codes."""
    names = ["x", "y", "z", *vertex.split()]
    codes = "".join("B" if name in ("red", "green", "blue", "alpha") else "f" for name in names)
    properties = ";".join(
        f"{'uchar' if code == 'B' else 'float'} {name}" for code, name in zip(codes, names, strict=True)
    )
    elements = {"vertex": (properties, [(codes, [*corner, *[1] * (len(names) - 3)]) for corner in CORNERS])} | others
    header, body = f"ply\nformat {encoding} 1.0\ncomment TextureFile a.png\n", b""
    for element, (declared, rows) in elements.items():
        header += f"element {element} {len(rows)}\n" + "".join(f"property {line}\n" for line in declared.split(";"))
        for row_codes, values in rows:
            packed = struct.pack((">" if "big" in encoding else "<") + row_codes, *values)
            body += " ".join(map(str, values)).encode() + b"\n" if encoding == "ascii" else packed
    return f"{header}end_header\n".encode() + body


def _plys() -> list[bytes]:
    indices = "list uchar int vertex_indices"
    polygons = [("B3i", [3, *FACES[0]]), ("B4i", [4, 0, 1, 2, 3])]
    textured = [("B3iB6fi3B", [3, *face, 6, 0, 0, 1, 0, 0, 1, 0, 9, 90, 200]) for face in FACES]
    per_face = f"{indices};list uchar float texcoord;int texnumber;uchar red;uchar green;uchar blue"
    strips = {"tristrips": ("list int int vertex_indices", [("8i", [7, 0, 1, 2, -1, 1, 2, 3])])}
    edges = {"edge": ("int vertex1;int vertex2", [("2i", [0, 1]), ("2i", [2, 3])])}
    layouts = [
        ("nx ny nz s t red green blue alpha", {"face": (indices, polygons)}),
        ("", {"face": (per_face, textured)}),
        ("red green blue", strips | edges),
        ("nx ny nz f_dc_0 f_dc_1 f_dc_2 opacity scale_0 rot_0", {}),
    ]
    encodings = ("ascii", "binary_little_endian", "binary_big_endian")
    return [_ply(encoding, *layout) for encoding in encodings for layout in layouts]


def _stls() -> list[bytes]:
    triangles = np.array(CORNERS)[np.array(FACES)]
    loops = ("".join(f"vertex {x} {y} {z}\n" for x, y, z in triangle) for triangle in triangles)
    solid = "solid a\n" + "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    facets = b"".join(struct.pack("<12fH", 0, 0, 1, *triangle.flat, 0x801F) for triangle in triangles)
    headers = (b"solid binary", b"COLOR=\xff\x80\x00\xff")
    return [f"{solid}endsolid a\n".encode() * 2, *(head.ljust(80) + struct.pack("<I", 4) + facets for head in headers)]


def _radiances() -> list[bytes]:
    header = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\nEXPOSURE=2\nCOLORCORR=1 1 0.5\n\n"
    packed_row = b"\2\2\0\x08" + b"\x88\x40" * 2 + b"\x08" + bytes(range(8)) + b"\x88\x81"
    xyz = header.replace(b"rgbe", b"xyze").replace(
        b"\n\n", b"\nPRIMARIES=0.68 0.32 0.265 0.69 0.15 0.06 0.3127 0.329\n\n"
    )
    return [
        header + b"-Y 2 +X 4\n" + bytes([128, 64, 32, 129]) * 8,
        header + b"-Y 4 +X 8\n" + packed_row * 4,
        xyz + b"+X 4 +Y 2\n" + bytes([128, 64, 32, 129, 1, 1, 1, 7]),
    ]


def _gltfs(ending: str) -> list[bytes]:
    sys.path.append(str(ROOT / "tests/support"))
    from gltf_writer import TRIANGLE, Gltf

    still = Gltf(scene=0, scenes=[{"nodes": [0, 3, 4]}])
    still.add("samplers", wrapS=33071, magFilter=9728)
    placement = {"KHR_texture_transform": {"scale": [2, 2], "offset": [0.5, 0], "rotation": 1, "texCoord": 1}}
    texture = {"index": still.texture(np.full((2, 2, 4), 200), sampler=0)}
    extensions = {
        "KHR_materials_clearcoat": {"clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.2},
        "KHR_materials_sheen": {"sheenColorFactor": [1, 0.5, 0], "sheenRoughnessFactor": 0.5},
        "KHR_materials_transmission": {"transmissionFactor": 0.5},
        "KHR_materials_ior": {"ior": 1.4},
        "KHR_materials_specular": {"specularFactor": 0.5, "specularColorFactor": [1, 1, 0.5]},
        "KHR_materials_emissive_strength": {"emissiveStrength": 2},
    }
    base = {"baseColorFactor": [1, 0.5, 0.2, 1], "baseColorTexture": texture | {"extensions": placement}}
    still.add(
        "materials",
        pbrMetallicRoughness=base | {"metallicFactor": 0.5, "roughnessFactor": 0.5},
        normalTexture=texture | {"scale": 1},
        occlusionTexture=texture | {"strength": 1},
        emissiveFactor=[0.1, 0, 0],
        alphaMode="MASK",
        alphaCutoff=0.4,
        extensions=extensions,
    )
    attributes = {
        "NORMAL": [(0, 0, 1)] * 3,
        "TANGENT": [(1, 0, 0, 1)] * 3,
        "TEXCOORD_0": TRIANGLE[:, :2].copy(),
        "TEXCOORD_1": still.accessor(np.uint16([(0, 0), (900, 0), (0, 900)]), normalized=True),
        "COLOR_0": [(1, 0.5, 0, 1)] * 3,
    }
    mesh = still.mesh(attributes, indices=still.accessor(np.uint16([0, 1, 2])), material=0, mode=4)
    still.add("nodes", mesh=mesh, children=[1, 2], translation=[1, 2, 3], rotation=[0, 0, 0, 1], scale=[1, 2, 1])
    still.add("nodes", camera=0, matrix=np.eye(4).ravel().tolist())
    still.add("nodes", name="lamp", extensions={"KHR_lights_punctual": {"light": 0}})
    copies = {"TRANSLATION": still.accessor(TRIANGLE), "ROTATION": still.accessor([(0, 0, 0, 1)] * 3)}
    still.add("nodes", mesh=still.mesh(mode=5), extensions={"EXT_mesh_gpu_instancing": {"attributes": copies}})
    sparse = {
        "count": 2,
        "indices": {"bufferView": still.view(bytes([1, 2])), "componentType": 5121},
        "values": {"bufferView": still.view(TRIANGLE[1:].tobytes())},
    }
    still.model({"POSITION": still.declare(TRIANGLE, sparse=sparse)}, mode=3)
    still.add("cameras", type="perspective", perspective={"yfov": 1, "znear": 0.1, "zfar": 9, "aspectRatio": 1.5})
    spot = {"innerConeAngle": 0.1, "outerConeAngle": 0.5}
    light = {"type": "spot", "color": [1, 1, 0.5], "intensity": 9, "range": 5, "spot": spot}
    still.json["extensions"] = {"KHR_lights_punctual": {"lights": [light]}}

    moving = Gltf(scenes=[{"nodes": [0, 1]}])
    strided = moving.declare(
        TRIANGLE, bufferView=moving.view(np.pad(TRIANGLE, ((0, 0), (0, 1))).tobytes(), byteStride=16)
    )
    skinned = {"POSITION": strided, "JOINTS_0": np.uint8([(0, 1, 0, 0)] * 3), "WEIGHTS_0": [(0.5, 0.5, 0, 0)] * 3}
    mesh = moving.mesh(skinned, targets=[{"POSITION": moving.accessor(TRIANGLE), "NORMAL": moving.accessor(TRIANGLE)}])
    moving.add("nodes", mesh=mesh, skin=0, weights=[0.5])
    moving.add("nodes", children=[2], translation=[0, 1, 0])
    moving.add("nodes", name="tip", mesh=moving.mesh(mode=6), scale=[1, 1, 1])
    moving.add("skins", joints=[1, 2], inverseBindMatrices=moving.accessor([np.eye(4).ravel()] * 2))
    times = moving.accessor([0, 1])
    tracks = [
        (1, "rotation", "LINEAR", [(0, 0, 0, 1), (0, 1, 0, 0)]),
        (2, "translation", "CUBICSPLINE", np.tile(TRIANGLE, (2, 1))),
        (2, "scale", "STEP", [(1, 1, 1), (2, 2, 2)]),
        (0, "weights", "LINEAR", [0, 1]),
    ]
    moving.add(
        "animations",
        samplers=[{"input": times, "output": moving.accessor(keys), "interpolation": way} for *_, way, keys in tracks],
        channels=[{"sampler": i, "target": {"node": node, "path": path}} for i, (node, path, *_) in enumerate(tracks)],
    )
    with tempfile.TemporaryDirectory() as folder:
        files = [gltf.save(Path(folder, f"a{ending}")).read_bytes() for gltf in (still, moving)]
    return files if ending == ".glb" else [json.dumps(json.loads(data), indent=1).encode() for data in files]


@cache
def seeds() -> dict[str, list[Case]]:
    """By format."""
    panorama = '<world><shading model="physical"/><environment file="a.hdr"/></world>'
    bundled = [(ROOT / "scenes" / name).read_bytes() for name in ("starter.xml", "facing-mirrors.xml", "starter.toml")]
    bundled = [text.replace(b"textures/tiles.jpg", b"a.png") for text in bundled]
    return {
        "obj": [_model("a.obj", text) for text in (OBJ, COLORED_OBJ)],
        "mtl": [_model("a.mtl", MTL, "a.obj")],
        "ply": [_model("a.ply", data) for data in _plys()],
        "stl": [_model("a.stl", data) for data in _stls()],
        "gltf": [_model("a.gltf", data) for data in _gltfs(".gltf")],
        "glb": [_model("a.glb", data) for data in _gltfs(".glb")],
        "3d": [_model("a.3d", text) for text in COURSE],
        "patch": [_model("a.patch", PATCH)],
        "off": [_model("a.off", OFF)],
        "3mf": [_model("a.3mf", THREE_MF)],
        "dae": [_model("a.dae", COLLADA)],
        "urdf": [_model("a.urdf", URDF)],
        "radiance": [_case(panorama, "a.hdr", data) for data in _radiances()],
        "xml": [_case("", "scene.xml", text) for text in (XML, *bundled[:2])],
        "toml": [_case("", "scene.toml", text) for text in (TOML, bundled[2])],
    }
