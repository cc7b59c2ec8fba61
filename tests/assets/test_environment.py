"""Where an environment's light comes from: files, skyboxes and presets."""

import struct
import sys
from pathlib import Path
from typing import get_args

import av
import numpy as np
import OpenEXR
import pytest
from helpers import draw, faults, group, read_image, run, save_image, world_of, write

from scenerender.assets.environment.hdr_files import read_hdr_image
from scenerender.assets.environment.panorama import directions
from scenerender.assets.environment.prefilter import resampled
from scenerender.assets.environment.presets import preset
from scenerender.core.errors import BadFileError
from scenerender.scene.rendering import Preset

PHYSICAL = {"shading": {"model": "physical"}}
# Whole numbers with one exponent, so every format holds them exactly.
LIGHT = np.random.default_rng(1).integers(128, 256, (6, 12, 3)).astype(np.float32)


def radiance_file(light=LIGHT, form="flat", header="", size=None):
    rgbe = np.dstack([light, np.full(light.shape[:2], 136)]).astype(np.uint8)
    rows, columns = light.shape[:2]
    data = rgbe.tobytes()
    if form == "rle":
        start = b"\2\2" + columns.to_bytes(2)
        data = b"".join(start + b"".join(bytes([columns, *channel]) for channel in row.T) for row in rgbe)
    return f"#?RGBE\n{header}FORMAT=32-bit_rle_rgbe\n\n{size or f'-Y {rows} +X {columns}'}\n".encode() + data


def exr_file(light=LIGHT, layout="gbrpf32le", **options):
    encoder = av.CodecContext.create("exr", "w")
    encoder.height, encoder.width, encoder.pix_fmt, encoder.options = *light.shape[:2], layout, options
    return bytes(encoder.encode(av.VideoFrame.from_ndarray(np.ascontiguousarray(light), layout))[0])


def read_hdr(path):
    return read_hdr_image(path).texels


def loaded(content):
    return world_of(PHYSICAL | {"environment": {"file": str(write("a.hdr", content))}}).environment.panorama.radiance


def scene(environment, shading='model="physical"'):
    return write("a.xml", f"<world>\n<shading {shading}/>\n<environment {environment}/>\n</world>")


@pytest.mark.parametrize("form", ["flat", "rle"])
def test_radiance_files(form):
    assert np.array_equal(loaded(radiance_file(form=form) + b"\n"), LIGHT)
    header = "EXPOSURE=2\nEXPOSURE= 4e0\nCOLORCORR=1 2 4\n"
    assert np.array_equal(loaded(radiance_file(form=form, header=header)), LIGHT / (8, 16, 32))
    assert np.array_equal(loaded(radiance_file(LIGHT[::-1, ::-1], form, size="+Y 6 -X 12")), LIGHT)


def test_radiance_files_by_columns_and_with_old_runs():
    assert np.array_equal(loaded(radiance_file(LIGHT.swapaxes(0, 1), size="+X 12 -Y 6")), LIGHT)
    runs = bytes([200, 100, 50, 136, 1, 1, 1, 3, 1, 1, 1, 1])
    assert np.array_equal(loaded(b"#?RADIANCE\n\n-Y 1 +X 260\n" + runs), np.tile((200, 100, 50), (1, 260, 1)))


@pytest.mark.parametrize("depth", ["half", "float"])
@pytest.mark.parametrize("compression", ["none", "zip16"])
def test_exr_files(depth, compression):
    options = {"format": depth, "compression": compression}
    assert np.array_equal(loaded(exr_file(**options)), LIGHT)
    assert np.array_equal(
        loaded(exr_file(np.dstack([LIGHT, np.ones_like(LIGHT[..., 0])]), "gbrapf32le", **options)), LIGHT
    )
    assert np.array_equal(loaded(exr_file(LIGHT[..., 0], "grayf32le", **options)), LIGHT[..., [0, 0, 0]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "neither"),
        (b"#?RADIANCE\n", "header"),
        (radiance_file()[:-1], "cut short"),
        (radiance_file(form="rle")[:-1], "cut short"),
        (radiance_file(form="rle")[:-56], "cut short"),
        (radiance_file(size="-Y 90000 +X 90000"), "limit"),
        (radiance_file(size="-Y 0 +X 4"), "no texels"),
        (radiance_file(form="rle", size="-Y 8000 +X 12"), "cut short"),
        (exr_file()[:-1], "cut short"),
        (exr_file(compression="zip16")[:-40] + bytes(40), "corrupt"),
        (exr_file()[:60], "cut short"),
        (exr_file().replace(struct.pack("<2i", 11, 5), struct.pack("<2i", 16000, 16000)), "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_a_faulty_file_is_a_located_error(content, message):
    write("a.hdr", content)
    (fault,) = faults(scene('file="a.hdr"'))
    assert (fault.severity, fault.line) == ("error", 3)
    assert message in fault.message


def test_an_exposure_of_zero_is_none_and_a_faulty_one_is_warned_of():
    assert np.array_equal(loaded(radiance_file(header="EXPOSURE=0\nEXPOSURE=0,5\n")), 2 * LIGHT)
    with pytest.warns(Warning, match="EXPOSURE is ignored"):
        assert np.array_equal(loaded(radiance_file(header="EXPOSURE=-1\n")), LIGHT)


def layer(prefix="", light=LIGHT, names="RGB"):
    return {prefix + name: light[..., index].astype(np.float16, "C") for index, name in enumerate(names)}


def written(*arguments):
    OpenEXR.File(*arguments).write("a.exr")
    return Path("a.exr")


@pytest.mark.parametrize("name", ["RLE", "ZIPS", "PIZ", "PXR24", "B44", "B44A", "DWAA", "DWAB"])
def test_exr_compressions(name):
    light = np.broadcast_to(np.linspace((100, 150, 200), (110, 160, 210), 64), (64, 64, 3))
    path = written({"compression": getattr(OpenEXR, f"{name}_COMPRESSION")}, layer(light=light))
    assert read_hdr(path) == pytest.approx(light, rel=0.02)


@pytest.mark.parametrize("multipart", [False, True])
def test_the_finished_picture_is_found_among_an_exr_files_layers(multipart):
    layers = [layer("View.Albedo.", LIGHT / 2), {"View.Depth.Z": LIGHT[..., 0].copy()}, layer("View.Combined.")]
    if multipart:
        path = written([OpenEXR.Part({}, channels, f"part{index}") for index, channels in enumerate(layers)])
    else:
        path = written({}, layers[0] | layers[1] | layers[2])
    assert np.array_equal(read_hdr(path), LIGHT)
    (note,) = faults(scene('file="a.exr"'))
    assert note.severity == "note" and "Combined is used" in note.message


def test_a_layer_of_vectors_is_drawn_only_where_there_is_no_other():
    vectors = layer(names="XYZ")
    assert np.array_equal(read_hdr(written({}, dict(vectors))), LIGHT)
    assert np.array_equal(read_hdr(written({}, vectors | layer("Mist.", LIGHT / 2, "Y"))), LIGHT[..., [0, 0, 0]] / 2)


def test_an_exr_file_may_have_any_name():
    assert np.array_equal(read_hdr(written({}, layer()).rename("céu 空.exr")), LIGHT)


def test_a_wrong_call_to_the_package_is_not_blamed_on_the_file(monkeypatch):
    path = written({}, layer())
    monkeypatch.setattr(OpenEXR, "File", lambda: None)
    with pytest.raises(TypeError):
        read_hdr(path)


def test_an_exr_files_data_window_lies_in_its_display_window():
    path = written({"dataWindow": ((-2, 1), (9, 6)), "displayWindow": ((0, 0), (11, 7))}, layer())
    assert np.array_equal(read_hdr(path), np.pad(LIGHT[:, 2:], ((1, 1), (0, 2), (0, 0))))


def test_luminance_with_subsampled_chroma():
    """The file is packed here, since some versions of the package write subsampled channels wrongly."""
    colors = LIGHT[:2, :2].repeat(2, 0).repeat(2, 1) / 256
    luminance = colors @ (0.2126, 0.7152, 0.0722)
    planes = {"BY": colors[..., 2] / luminance - 1, "RY": colors[..., 0] / luminance - 1, "Y": luminance}
    steps, window = {"BY": 2, "RY": 2, "Y": 1}, struct.pack("<4i", 0, 0, 3, 3)
    channels = b"".join(name.encode() + struct.pack("<xi4x2i", 1, step, step) for name, step in steps.items())
    attributes = {
        b"channels\0chlist": channels + b"\0",
        b"compression\0compression": b"\0",
        b"dataWindow\0box2i": window,
        b"displayWindow\0box2i": window,
        b"lineOrder\0lineOrder": b"\0",
    }
    head = b"v/1\1\2\0\0\0" + b"".join(key + struct.pack("<xi", len(data)) + data for key, data in attributes.items())
    chunks = []
    for y in range(4):
        row = np.hstack([planes[name][y, ::step] for name, step in steps.items() if y % step == 0]).astype("<f2")
        chunks.append(struct.pack("<2i", y, row.nbytes) + row.tobytes())
    offsets = np.cumsum([len(head) + 1 + 4 * 8, *map(len, chunks[:-1])]).astype("<u8")
    path = write("a.exr", head + b"\0" + offsets.tobytes() + b"".join(chunks))
    assert read_hdr(path) == pytest.approx(colors, abs=0.002)


def test_exr_refusals_say_why(monkeypatch):
    with pytest.raises(BadFileError, match="has only Z"):
        read_hdr(written({}, {"Z": LIGHT[..., 0].copy()}))
    with pytest.raises(BadFileError, match="integers"):
        read_hdr(written({}, {"Y": LIGHT[..., 0].astype(np.uint32)}))
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    with pytest.raises(BadFileError, match="pip install OpenEXR"):
        read_hdr(Path("a.exr"))


def test_other_primaries_are_converted():
    rec_2020 = (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, 0.3127, 0.3290)
    # The matrix of ITU-R BT.2407.
    matrix = np.array([[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]])
    radiance = radiance_file(header=f"PRIMARIES= {' '.join(map(str, rec_2020))}\n")
    for content in (radiance, written({"chromaticities": rec_2020}, layer()).read_bytes()):
        assert loaded(content) == pytest.approx(LIGHT @ matrix.T, abs=0.1)
    for plain in ("0 0 0 0 0 0 0 0", "0.64 0.33 0.29 0.6 0.15 0.06 0.333 0.333"):
        assert np.array_equal(loaded(radiance_file(header=f"PRIMARIES={plain}\n")), LIGHT)


def test_faulty_texels_are_repaired_with_one_warning():
    light = np.full((8, 16, 3), 0.5, np.float32)
    light[4, :3] = np.array([np.inf, np.nan, -1])[:, None]
    write("a.exr", exr_file(light))
    (fault,) = faults(scene('file="a.exr"'))
    assert fault.severity == "warning" and "in 3 of" in fault.message
    with pytest.warns(Warning, match="repaired"):
        assert loaded(exr_file(light))[4, :4, 0].tolist() == [0.5, 0, 0, 0.5]


def test_an_environment_has_one_source_and_needs_physical_shading():
    (fault,) = faults(scene('preset="sky" R="1"'))
    assert (fault.severity, fault.line) == ("error", 3)
    (fault,) = faults(scene("", 'model="phong"'))
    assert (fault.severity, fault.line) == ("warning", 3) and "physical" in fault.message


def test_an_ordinary_panorama_is_srgb_of_any_shape_and_is_watched():
    save_image("a.png", np.full((7, 5, 3), 188))
    world = world_of(PHYSICAL | {"environment": {"file": "a.png"}})
    assert world.environment.panorama.prefiltered[-1] == pytest.approx(0.503, abs=0.001)
    assert "a.png" in {path.name for path in world.files}


def test_a_converted_scene_finds_its_environment():
    write("a.hdr", radiance_file(header="EXPOSURE=800\n"))
    write("other/b.toml", "").unlink()
    run("convert", scene('file="a.hdr"'), "other/b.toml")
    run("export", "other/b.toml", "b.png", "--size", "16x16")
    assert 100 < read_image("b.png").mean() < 150


@pytest.mark.parametrize("position", [(5, 1, 2), (-5, 2, 1), (1, 5, 2), (2, -5, 1), (1, 2, 5), (2, 1, -5)])
def test_six_faces_give_the_light_that_they_show(position):
    random = np.random.default_rng(2)
    faces = ("right", "left", "top", "bottom", "front", "back")
    skybox = {f: save_image(f"{f}.png", random.integers(0, 255, (2, 2, 3)).repeat(64, 0).repeat(64, 1)) for f in faces}
    view = {"shading": {"model": "physical", "tone_map": "none"}, "camera": {"position": position}}
    write("a.exr", exr_file(world_of(view | {"skybox": skybox}).environment.panorama.radiance))
    assert np.abs(draw(view | {"skybox": skybox}) - draw(view | {"environment": {"file": "a.exr"}})).mean() < 3


def test_the_studio_serves_unseen_only_where_there_are_no_lights():
    environment = world_of(PHYSICAL | {"groups": [group("sphere")]}).environment
    assert environment.panorama is preset("studio") and not environment.visible
    assert world_of(PHYSICAL | {"lights": [{}]}).environment is None


@pytest.mark.parametrize("name", get_args(Preset))
def test_a_preset_shows_white_as_bright_but_unclipped(name):
    assert 0.8 < preset(name).prefiltered[-1].max() <= 1


@pytest.mark.parametrize("row", [0, 3, 101, 350])
@pytest.mark.parametrize("height", [64, 512])
def test_resampling_keeps_a_small_suns_energy(row, height):
    def energy(light):
        return (light[..., 0] * np.sqrt(1 - directions(len(light))[..., 1] ** 2)).mean()

    sun = np.zeros((700, 1400, 3), np.float32)
    sun[row, 37] = 1e6
    assert energy(resampled(sun, height)) == pytest.approx(energy(sun), rel=0.001)
