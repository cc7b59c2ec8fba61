"""The programs that real plans use, through Khronos's reference compiler, which is stricter than any one driver."""

import re
from pathlib import Path

import numpy as np
import pytest
from driver_scenes import CHECKS, LAMP, MIRROR, PHYSICAL, PICTURES, SOLIDS, VEILS, ball, floor, stage
from gltf_writer import Gltf
from helpers import ROOT, SCENES, draw, save_image, scene_of, write
from processes import finished

from scenerender import Renderer, SceneWarning, load_scene
from scenerender.assets.materials import TextureMaps
from scenerender.gl.shaders.preprocessor import shader_source

SPOTS = [
    LAMP | {"type": "spotlight", "direction": (-3, -6, -2), "softness": 5, "attenuation": (1, 0.1, 0)},
    LAMP | {"type": "projector", "direction": (-3, -6, -2), "texture": CHECKS},
    {"type": "directional", "direction": (1, 1, 1)},
]
EXTENSION_MAPS = {
    "transmission": ({"transmissionFactor": 0.5}, "transmission"),
    "specular": ({}, "specular specularColor"),
    "clearcoat": ({"clearcoatFactor": 1}, "clearcoat clearcoatRoughness clearcoatNormal"),
    "sheen": ({"sheenColorFactor": [1, 1, 1]}, "sheenColor sheenRoughness"),
    "volume": ({"thicknessFactor": 1}, "thickness"),
    "iridescence": ({"iridescenceFactor": 1}, "iridescence iridescenceThickness"),
    "anisotropy": ({"anisotropyStrength": 1}, "anisotropy"),
}


def mapped_model(extensions):
    gltf = Gltf()
    texture = {"index": gltf.texture(np.arange(16).reshape(2, 2, 4) * 16)}

    def maps(names):
        return {f"{name}Texture": texture for name in names.split()}

    chosen = {name: EXTENSION_MAPS[name] for name in extensions}
    material = gltf.add(
        "materials",
        pbrMetallicRoughness=maps("baseColor metallicRoughness"),
        extensions={f"KHR_materials_{name}": factors | maps(names) for name, (factors, names) in chosen.items()},
        emissiveFactor=[1, 1, 1],
        alphaMode="MASK",
        doubleSided=True,
        **maps("normal occlusion emissive"),
    )
    attributes = {"NORMAL": [(0, 0, 1)] * 3, "TANGENT": [(1, 0, 0, 1)] * 3, "COLOR_0": [(1, 0, 0)] * 3}
    gltf.model(attributes | {"TEXCOORD_0": [(0, 0), (1, 0), (0, 1)]}, material=material)
    return {"models": [{"file": str(gltf.save(f"{extensions[0]}.glb"))}]}


def draw_variety():
    for scene, options in PICTURES.values():
        draw(scene, **options)
    mapped = [mapped_model(["transmission", "specular"]), mapped_model(["clearcoat", "sheen"])]
    face = save_image("face.png", np.zeros((2, 2, 3)))
    cube = dict.fromkeys(("right", "left", "top", "bottom", "front", "back"), face)
    for shading in ({"skybox": cube}, PHYSICAL):
        draw(stage(MIRROR, *mapped, ball(0, specular_map=CHECKS), lights=SPOTS, **shading), axes=True, show="maps")
        draw(stage(floor(shadow_catcher=True), *VEILS, **shading), samples=4, transparent=True)
        draw(stage(floor(), *SOLIDS, technique="volume", lights=SPOTS, **shading), samples=4, refine=2)
        draw(stage(MIRROR, floor(shadow_catcher=True), *SOLIDS, technique="volume", lights=SPOTS, **shading))
    solid, filmed = mapped_model(["volume", "transmission"]), mapped_model(["iridescence", "anisotropy"])
    draw(stage(floor(), solid, filmed, skybox=cube, shading={"model": "physical"}))
    occluded = ball(0, occlusion_map=CHECKS)
    draw(stage(floor(), occluded, **PHYSICAL | {"environment": {"bounce": True}}), refine=2)
    for extensions in (list(EXTENSION_MAPS), ["sheen", "specular", "clearcoat", "iridescence"]):
        with pytest.warns(SceneWarning, match="no room for these maps"):
            draw(stage(mapped_model(extensions), floor(), lights=SPOTS, **PHYSICAL))
    with Renderer(scene_of(stage(*mapped, *VEILS)), (8, 8)) as renderer:
        renderer.layers()
    for buffer in ("normals", "ids", "albedo"):
        draw(stage(*mapped, *SOLIDS), buffer=buffer)
    for curve in ("none", "aces"):
        draw(stage(shading={"model": "physical", "tone_map": curve}))
    draw(load_scene(SCENES / "materials.toml"), wireframe=True)
    draw(load_scene(SCENES / "materials.toml"))


@pytest.fixture
def programs(monkeypatch):
    """The files and constants of each. Models are not drawn, since that is when llvmpipe spends time compiling."""
    from scenerender.gl import device
    from scenerender.gl.resources import buffers
    from scenerender.gl.shaders import programs

    found, use = {}, programs.Programs.use

    def record(self, files, defines):
        found[files, *defines.items()] = files, {**programs._CONSTANTS, **defines}
        return use(self, files, defines)

    monkeypatch.setattr(programs.Programs, "use", record)
    monkeypatch.setattr(buffers.Buffers, "draw", lambda *_, **__: None)
    monkeypatch.setattr(device, "samples_passing", lambda run: run() or True)
    draw_variety()
    return list(found.values())


def test_every_shader_compiles_and_links_within_sixteen_samplers(programs):
    stages = {path.relative_to(ROOT / "shaders").as_posix() for path in (ROOT / "shaders").rglob("*.*")}
    stages = {name for name in stages if not name.endswith(".glsl")}
    assert {name for files, _ in programs for name in files} == stages
    switched_on = {name for _, defines in programs for name, value in defines.items() if value}
    assert switched_on >= {f"{name.upper()}_MAP" for name in TextureMaps._fields}
    assert switched_on >= {
        "SKY_SAMPLES",
        "PROJECTORS",
        "RELAYED",
        "WEIGHTED",
        "CUTOUT",
        "CUBE_SKY",
        "REFRACTS",
        "TINTED_SHADOWS",
        "SOFTENS_SHADOWS",
    }
    assert any("shadow_catcher" in defines.get("SHADING_MODEL", "") for _, defines in programs)
    # Other drivers read the lights from their block in every variant.
    unrelayed = [(files, defines | {"RELAYED": False}) for files, defines in programs if defines.get("RELAYED")]
    counts = []
    for files, defines in programs + unrelayed:
        paths = [write(Path(name), shader_source(name, defines)) for name in files]
        done = finished(["glslangValidator", "-l", "-q", *paths])
        assert done.returncode == 0, f"{done.stdout}\n{defines}"
        # The limit is for each stage. The vertex stage reads two buffers, whose type is not counted here.
        counts.append(sum(map(int, re.findall(r"type (?:8b5e|8b60|8dc4|9108), size (\d+)", done.stdout))))
    assert max(counts) == 16
