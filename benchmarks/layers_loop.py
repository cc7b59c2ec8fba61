"""Makes a small data set through the public interface, as any release can: layers_loop.py SCENE CAMERAS.

It prints the milliseconds that a picture takes.
"""

import math
import sys
from statistics import median
from time import perf_counter

from scenerender import Renderer

cameras, times = int(sys.argv[2]), []
with Renderer(sys.argv[1], size=(320, 240)) as renderer:
    for index in range(cameras):
        angle, started = math.tau * index / cameras, perf_counter()
        renderer.layers(camera={"position": (8 * math.cos(angle), 5, 8 * math.sin(angle))})
        times.append(perf_counter() - started)
print(median(times) * 1000)
