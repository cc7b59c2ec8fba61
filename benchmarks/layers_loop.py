"""Makes a small data set through the public interface, as any release can: layers_loop.py SCENE CAMERAS."""

import math
import sys

from scenerender import Renderer

cameras = int(sys.argv[2])
with Renderer(sys.argv[1], size=(320, 240)) as renderer:
    for index in range(cameras):
        angle = math.tau * index / cameras
        renderer.layers(camera={"position": (8 * math.cos(angle), 5, 8 * math.sin(angle))})
