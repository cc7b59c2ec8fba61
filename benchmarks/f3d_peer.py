"""Draws a mesh at 800x600 with F3D's defaults: f3d_peer.py MESH OUTPUT."""

import sys

import f3d


def main(mesh: str, output: str) -> None:
    engine = f3d.Engine.create_egl() if sys.platform == "linux" else f3d.Engine.create(offscreen=True)
    engine.window.size = 800, 600
    engine.scene.add(mesh)
    engine.window.render_to_image().save(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
