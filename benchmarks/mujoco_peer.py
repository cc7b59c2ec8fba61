"""Draws a prepared scene with MuJoCo's renderer: mujoco_peer.py MODEL.xml FRAMES OUTPUT."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

os.environ.setdefault("MUJOCO_GL", "egl")

import mujoco
import numpy as np


def main(source: Path, frames: int, output: str) -> None:
    model = mujoco.MjModel.from_xml_path(str(source))
    data, poses = mujoco.MjData(model), np.load(source.with_suffix(".npy"), mmap_mode="r")
    width, height = model.vis.global_.offwidth, model.vis.global_.offheight
    renderer = mujoco.Renderer(model, height, width, max_geom=model.ngeom + 10)

    def draw(index: int) -> np.ndarray:
        data.mocap_pos, data.mocap_quat = poses[index, :, :3], poses[index, :, 3:]
        mujoco.mj_kinematics(model, data)
        mujoco.mj_camlight(model, data)
        renderer.update_scene(data, camera=0)
        return renderer.render()

    if output.endswith(".png"):
        from PIL import Image

        Image.fromarray(draw(0)).save(output, compress_level=3)
    else:
        import av

        with av.open(output, "w") as video, ThreadPoolExecutor(1) as encoder:
            stream = video.add_stream("libx264", 30, {"preset": "veryfast", "crf": "18"})
            coder = stream.codec_context
            coder.width, coder.height, coder.thread_type = width, height, "FRAME"
            for index in range(frames):
                encoder.submit(lambda pixels: video.mux(stream.encode(av.VideoFrame.from_ndarray(pixels))), draw(index))
            encoder.submit(lambda: video.mux(stream.encode())).result()
    renderer.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
