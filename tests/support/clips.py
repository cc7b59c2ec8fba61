"""A scene whose every frame can be told from its picture, and decoding what was exported."""

import av
import numpy as np
from helpers import write
from PIL import Image, ImageSequence

BACKGROUND, ORANGE = (30, 90, 160), (230, 120, 20)
CLOCK = f"""
background = {list(BACKGROUND)}
window = {{ width = 96, height = 96 }}
camera = {{ projection = "orthographic", height = 4, position = [0, 9, 0], up = [0, 0, -1] }}

[[groups]]
transform = [{{ rotate = {{ time = 2 }} }}, {{ translate = [1.2, 0, 0] }}]

[[groups.models]]
name = "hand"
shape = {{ type = "plane", length = 1 }}
material = {{ emissive = {list(ORANGE)}, diffuse = [0, 0, 0], ambient = [0, 0, 0] }}
"""


def clock():
    """A square that goes round the middle of the picture in two seconds."""
    return write("clock.toml", CLOCK)


def frame_numbers(frames, fps=30):
    """Where in its lap each picture of the clock is."""
    places = (np.argwhere(frame[..., 0] > 130).mean(0) - 47.5 for frame in frames)
    return [round(np.arctan2(-row, column) / np.pi * fps) % (2 * fps) for row, column in places]


def decode_video(path):
    """The frames, and the time of each."""
    with av.open(str(path)) as container:
        frames = list(container.decode(video=0))
    return [frame.to_ndarray(format="rgb24").astype(int) for frame in frames], [frame.time for frame in frames]


def decode_animation(path):
    frames, times = [], [0]
    with Image.open(path) as image:
        assert image.info["loop"] == 0
        for frame in ImageSequence.Iterator(image):
            frames.append(np.asarray(frame.convert("RGBA"), int))
            times.append(times[-1] + frame.info["duration"] / 1000)
    return frames, times
