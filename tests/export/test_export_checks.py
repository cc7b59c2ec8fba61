"""What is settled before drawing: the folder, the frames to keep, the size and the rate."""

from itertools import pairwise
from pathlib import Path

import av
import pytest
from clips import clock, decode_animation, frame_numbers
from helpers import read_image, run, write

from scenerender import OutputError, Renderer, load_scene
from scenerender.export.output import output_at
from scenerender.render.raster import RasterRenderer


def test_numbered_frames_make_their_folder_and_resuming_counts_truly():
    run("export", clock(), "out/deep/%04d.png", "--frames", 2)
    told = run("export", clock(), "out/deep/%04d.png", "--frames", 5, "--resume").stderr
    assert ": 3 frames in" in told
    assert "2 already there" in told
    assert len(list(Path("out/deep").iterdir())) == 5


def test_a_scene_that_fails_makes_no_folder():
    run("export", write("bad.xml", "<world"), "out/%04d.png", status=1)
    assert not Path("out").exists()


@pytest.mark.parametrize("ending", ["png", "jpg", "webp", "npy"])
def test_resuming_refuses_frames_of_another_size(ending):
    with Renderer(load_scene(clock()), (32, 16)) as renderer:
        renderer.export(f"%d.{ending}", 1)
        renderer.export(f"%d.{ending}", 2, resume=True)
    with Renderer(load_scene(clock()), (16, 32)) as renderer, pytest.raises(OutputError, match=r"32x16.*16x32"):
        renderer.export(f"%d.{ending}", 3, resume=True)
    assert not Path(f"2.{ending}").exists()


@pytest.mark.parametrize(
    ("name", "size"),
    [("a.webp", (16_384, 2)), *((f"a.{end}", (16_300, 16_300)) for end in ("mp4", "webm", "gif", "webp"))],
)
def test_a_size_that_the_codec_cannot_take_is_refused_before_drawing(name, size, monkeypatch):
    monkeypatch.setattr(RasterRenderer, "picture", lambda *_: pytest.fail("it drew"))
    with Renderer(load_scene(clock()), size) as renderer, pytest.raises(OutputError, match="holds at most"):
        renderer.export(name, 2)


def test_the_largest_frame_allowed_is_the_largest_that_ffmpeg_takes():
    def open_encoder(side):
        encoder = av.CodecContext.create("rawvideo", "w")
        encoder.width, encoder.height, encoder.pix_fmt = side, side, "gray"
        encoder.open()

    output = output_at(Path("a.gif"))
    output.require_room_for((16_255, 16_255), 2)
    open_encoder(16_255)
    with pytest.raises(OutputError):
        output.require_room_for((16_256, 16_256), 2)
    with pytest.raises(av.FFmpegError):
        open_encoder(16_256)


@pytest.mark.parametrize(("fps", "step"), [(90, 1), (95, 2), (100, 2), (240, 3)])
def test_a_fast_webp_has_delays_that_browsers_honour(fps, step):
    told = run("export", clock(), "a.webp", "--fps", fps, "--frames", 12, "--size", "96x96").stderr
    frames, times = decode_animation("a.webp")
    assert min(later - earlier for earlier, later in pairwise(times)) > 0.0105
    assert times[-1] == pytest.approx(12 / fps, abs=0.003)
    assert frame_numbers(frames, fps / step) == list(range(12 // step))
    assert ("browsers" in told) == (step > 1)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("name", ["a.mp4", "a.webm"])
def test_video_is_tagged_as_srgb(name, workers):
    run("export", clock(), name, "--frames", 9, "--workers", workers)
    with av.open(name) as clip:
        for _ in range(2):  # as the container says, and then as the decoder finds
            coder = clip.streams.video[0].codec_context
            assert (coder.color_primaries, coder.color_trc, coder.colorspace) == (1, 13, 1)
            next(clip.decode(video=0))


@pytest.mark.parametrize("buffer", ["ids", "depth", "normals", "color"])
@pytest.mark.parametrize(
    "words", ["a.jpg", "a.gif", "a.mp4", "a.webm", "a.webp", "a.webp --quality 100", "a.png", "a.npy"]
)
def test_a_lossy_format_is_a_warning_for_ids_and_a_note_for_other_numbers(words, buffer):
    told = run("export", clock(), *words.split(), "--buffer", buffer, "--frames", 1).stderr
    is_harmed = buffer != "color" and not words.endswith(("100", "png", "npy"))
    assert (f"lossy, so the {buffer}" in told) == is_harmed
    assert ("warning:" in told, "note:" in told) == (is_harmed and buffer == "ids", is_harmed and buffer != "ids")
    assert ".webp is lossy" not in told


@pytest.mark.filterwarnings("error::scenerender.SceneWarning")
def test_python_does_not_warn_of_a_video_of_depth():
    with Renderer(clock()) as renderer:
        renderer.export("d.mp4", 2, buffer="depth")


def test_a_folder_has_one_note_of_a_lossy_format():
    told = run("export", clock(), write("b.xml", "<world/>"), "out/", "--format", "jpg", "--buffer", "depth").stderr
    assert told.count("lossy") == told.count("out: note: .jpg is lossy") == 1


def test_a_lossless_webp_holds_the_exact_ids():
    for name in ("a.webp", "%d.png"):
        run("export", clock(), name, "--buffer", "ids", "--frames", 2, "--quality", 100)
    assert (decode_animation("a.webp")[0][1][..., :3] == read_image("1.png")).all()
