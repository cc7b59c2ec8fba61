"""Every format, decoded again; and what a failure leaves behind."""

import resource
import signal
import subprocess
from pathlib import Path

import av
import numpy as np
import pytest
from clips import BACKGROUND, CLOCK, ORANGE, clock, decode_animation, decode_video, frame_numbers
from helpers import COMMAND, SCENES, TECHNIQUES, differing, draw, read_image, run, wait_for, write
from processes import started

from scenerender import load_scene
from scenerender.render import tiles


def files():
    return {path.name for path in Path().iterdir()} - {".git", "clock.toml"}


def assert_colors(frame, tolerance):
    assert frame[8, 8, :3] == pytest.approx(BACKGROUND, abs=tolerance)
    assert frame[48, 77, :3] == pytest.approx(ORANGE, abs=tolerance)


@pytest.mark.parametrize(("name", "tolerance"), [("a.png", 0), ("a.JPG", 3)])
def test_stills(name, tolerance):
    run("export", clock(), name, "--time", 2)
    assert_colors(read_image(name), tolerance)


@pytest.mark.parametrize("name", ["a.mp4", "a.webm"])
@pytest.mark.parametrize("fps", [30, 7])
def test_video(name, fps):
    run("export", clock(), name, "--duration", 2, "--fps", fps)
    frames, times = decode_video(name)
    assert frame_numbers(frames, fps) == list(range(2 * fps))
    assert times == pytest.approx(np.arange(2 * fps) / fps, abs=1e-3)
    assert_colors(frames[0], 3)


def test_mp4_plays_in_browsers():
    run("export", clock(), "a.mp4", "--frames", 5, "--fps", 29.97)
    with av.open("a.mp4") as container:
        video = container.streams.video[0]
        assert (video.codec_context.name, video.codec_context.pix_fmt, video.frames) == ("h264", "yuv420p", 5)
        assert float(video.average_rate) == pytest.approx(29.97)
    data = Path("a.mp4").read_bytes()
    assert data.index(b"moov") < data.index(b"mdat")


def test_an_odd_size_is_padded_and_not_stretched():
    assert "padded to 96x98" in run("export", clock(), "a.mp4", "--frames", 1, "--size", "95x97").stderr
    (frame,), _ = decode_video("a.mp4")
    assert frame.shape == (98, 96, 3)
    assert differing(frame[:97, :95], draw(load_scene("clock.toml"), (95, 97), samples=4), 100) == 0


@pytest.mark.parametrize("name", ["a.gif", "a.webp"])
@pytest.mark.parametrize("fps", [30, 10])
def test_animations_default_to_one_loop(name, fps):
    assert "one loop of 2 s" in run("export", clock(), name, "--fps", fps).stderr
    frames, times = decode_animation(name)
    assert frame_numbers(frames, fps) == list(range(2 * fps))
    assert times == pytest.approx(np.arange(2 * fps + 1) / fps, abs=0.011)
    assert_colors(frames[0], 3)


def test_a_gifs_palette_suits_its_picture():
    run("export", SCENES / "lab5.xml", "a.gif", "--frames", 2, "--size", "160x100")
    exact = draw(load_scene(SCENES / "lab5.xml"), (160, 100), samples=4)
    assert np.abs(decode_animation("a.gif")[0][0][..., :3] - exact).mean() < 4


def test_without_a_short_loop_the_default_length_is_stated():
    write("slow.toml", CLOCK.replace("time = 2", "time = 500"))
    assert "default of 10 s" in run("export", "slow.toml", "a.mp4", "--fps", 1).stderr
    assert len(decode_video("a.mp4")[0]) == 10


@pytest.mark.parametrize("name", ["a.jpg", "a.mp4", "a.webm", "a.webp"])
def test_quality_trades_size(name):
    sizes = []
    for quality in (20, 95):
        run("export", SCENES / "starter.xml", name, "--frames", 1, "--size", "160x100", "--quality", quality)
        sizes.append(Path(name).stat().st_size)
    assert sizes[1] > 1.5 * sizes[0]


@pytest.mark.parametrize("name", ["a.png", "a.webp", "a.gif", "a.webm"])
def test_transparency(name):
    run("export", clock(), name, "--transparent", "--time", 0.05, "--frames", 1 if name == "a.png" else 2)
    if name == "a.webm":
        with av.open(name) as container:
            decoder = av.CodecContext.create("libvpx-vp9", "r")  # FFmpeg's own ignores the alpha
            picture = decoder.decode(next(container.demux()))[0].to_ndarray(format="rgba")
    else:
        picture = read_image(name, "RGBA")
    assert (picture[8, 8, 3], picture[44, 77, 3]) == pytest.approx((0, 255), abs=2)
    if name == "a.png":
        edge = picture[(picture[..., 3] > 0) & (picture[..., 3] < 255)]
        assert len(edge) > 20
        assert np.abs(edge[:, :3] - ORANGE).max() <= 3


def test_a_turntable_orbits_once():
    write("side.toml", CLOCK.replace("[0, 9, 0], up = [0, 0, -1]", "[0, 9, 4]").replace("time = 2", "angle = 0"))
    run("export", "side.toml", "%d.png", "--frames", 4, "--turntable")
    assert frame_numbers((read_image(f"{index}.png") for index in range(4)), 2) == [0, 3, 2, 1]


def test_resume_keeps_the_frames_already_written():
    Path("out").mkdir()
    kept = write("out/0001.png", "mine")
    run("export", clock(), "out/%04d.png", "--frames", 4, "--resume")
    assert kept.read_text() == "mine"
    assert frame_numbers(read_image(f"out/000{index}.png") for index in (0, 2, 3)) == [0, 2, 3]


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_tiles_have_no_seams(technique, monkeypatch):
    scene, options = load_scene(SCENES / "materials.toml"), {"size": (250, 160), "samples": 4, "shadows": technique}
    whole = draw(scene, **options)
    monkeypatch.setattr(tiles, "MOST_SAMPLES_AT_ONCE", 0)
    monkeypatch.setattr(tiles, "TILE", 100)
    assert differing(draw(scene, **options), whole) < 0.002


def test_a_large_still_is_drawn_in_tiles():
    run("export", clock(), "a.png", "--size", "16384x600")
    hand = np.argwhere(read_image("a.png")[..., 0] > 130)
    assert (*hand.min(0), *hand.max(0), len(hand)) == (225, 8297, 374, 8446, 150 * 150)


@pytest.mark.parametrize(("name", "words"), [("a.avi", "ending"), ("no/a.png", "no folder"), ("taken.png", "a folder")])
def test_a_bad_output_is_refused_before_the_scene_is_read(name, words):
    Path("taken.png").mkdir()
    assert words in run("export", "missing.xml", name, status=1).stderr


@pytest.mark.parametrize("name", ["a.png", "a.mp4", "a.webm", "a.gif", "a.webp"])
def test_a_full_disk_harms_nothing(name):
    def leave_little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    write(name, "earlier")
    options = "--size", "200x200", "--frames", 1 if name == "a.png" else 4
    told = run("export", SCENES / "starter.xml", name, *options, status=1, preexec_fn=leave_little_room).stderr
    assert f"{name}: error: cannot write it" in told
    assert (files(), Path(name).read_text()) == ({name}, "earlier")


@pytest.mark.parametrize("workers", ["1", "2"])
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_harms_nothing(stop, workers):
    write("a.mp4", "earlier")
    command = [*COMMAND, "export", clock(), "a.mp4", "--frames", "1000000", "--workers", workers]
    with started(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: process.poll() is not None or any(draft.stat().st_size for draft in Path().glob(".*.part")))
        process.send_signal(stop)
        assert process.communicate(timeout=60)[1] == "scenerender: stopped\n"
    assert (process.returncode, files(), Path("a.mp4").read_text()) == (128 + stop, {"a.mp4"}, "earlier")
