"""Says a benchmark scene in MuJoCo's terms, doing whatever can be done ahead in its favour.

It gets the poses ready made, its built-in sphere with as many slices and stacks as our mesh, and the smallest
shadow map that we would use.
"""

import sys
from pathlib import Path

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from scenerender.geometry.matrices import view_matrix
from scenerender.render.loading import WorldLoader
from scenerender.scene.diagnostics import Report
from scenerender.world.world import World


def _words(numbers: ArrayLike) -> str:
    return " ".join(f"{number:.6g}" for number in np.ravel(numbers))


def write_model(scene: Path, frames: int) -> Path:
    world = WorldLoader().open(scene, Report())
    assert world and world.scene.camera
    camera, window, light = world.scene.camera, world.scene.window, world.lights.attached[0].declared
    colors = np.column_stack([world.materials.table["diffuse"], world.materials.reflectivity])
    halves, stretch = world.geometry.pose(0).local_halves, world.geometry.transforms.rigid_scaling.stretch
    axes = view_matrix(camera.position, np.subtract(camera.look_at, camera.position))[:2, :3]
    cone = f'dir="{_words(light.aim)}" cutoff="{light.cutoff}"' if light.type == "spotlight" else 'cutoff="180"'
    looks = {tuple(row): index for index, row in enumerate(colors)}
    materials = (
        f'<material name="m{i}" rgba="{_words(row[:3])} 1" reflectance="{row[3]}"/>' for row, i in looks.items()
    )
    bodies = []
    for index, model in enumerate(world.models):
        kind = model.shape.type if model.shape else "sphere"
        size = halves[index, [0, 2, 0]] * stretch[index]
        look = looks[tuple(colors[index])]
        upright = 'zaxis="0 1 0"' if kind == "plane" else ""
        geom = f'<geom type="{kind}" size="{_words(size)}" material="m{look}" contype="0" conaffinity="0" {upright}/>'
        bodies.append(f'<body mocap="true">{geom}</body>')
    path = scene.with_name(f"{scene.stem}-mujoco.xml")
    path.write_text(f"""<mujoco>
<statistic extent="{camera.far / 10}" center="0 0 0"/>
<visual>
  <global offwidth="{window.width}" offheight="{window.height}"/>
  <headlight ambient=".25 .25 .25" diffuse="0 0 0" specular="0 0 0"/>
  <quality offsamples="{window.samples}" shadowsize="1024" numslices="32" numstacks="32"/>
  <map znear="{camera.near * 10 / camera.far}" zfar="10" shadowscale="1" shadowclip="2"/>
</visual>
<asset>{"".join(materials)}</asset>
<worldbody>
  <camera pos="{_words(camera.position)}" xyaxes="{_words(axes)}" fovy="{camera.fov}"/>
  <light pos="{_words(light.place)}" {cone} exponent="0" diffuse="1 1 1"
         castshadow="{str(world.scene.shadows.technique != "none").lower()}"/>
  {"".join(bodies)}
</worldbody>
</mujoco>""")
    np.save(path.with_suffix(".npy"), [_poses(world, frame / 30) for frame in range(frames)])
    return path


def _poses(world: World, time: float) -> np.ndarray:
    matrices, stretch = world.geometry.pose(time).matrices, world.geometry.transforms.rigid_scaling.stretch
    poses = np.zeros((len(matrices), 7))
    poses[:, :3] = matrices[:, :3, 3]
    for pose, turn in zip(poses, matrices[:, :3, :3] / stretch[:, None, None], strict=True):
        mujoco.mju_mat2Quat(pose[3:], turn.ravel())
    return poses


if __name__ == "__main__":
    print(write_model(Path(sys.argv[1]), int(sys.argv[2])))
