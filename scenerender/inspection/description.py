"""A Plan as plain data and as text, with its state in OpenGL's own terms."""

from collections.abc import Iterator
from typing import Any

from scenerender.frame.frame import Frame
from scenerender.geometry.topology import adjacency
from scenerender.pipeline.batches import Batches, triangle_count
from scenerender.pipeline.coloring import ShadowMap
from scenerender.pipeline.plan import (
    Accumulate,
    CopyDepth,
    Lines,
    MapPicture,
    Models,
    Pass,
    Plan,
    Resolve,
    Screen,
    Sky,
    Store,
    Volumes,
)
from scenerender.pipeline.state import Operations, State

Description = dict[str, Any]

_CULLING = {
    "outside": "glCullFace(GL_BACK), except for double-sided models",
    "front": "glCullFace(GL_BACK)",
    "back": "glCullFace(GL_FRONT)",
    "both": None,
}
_MODES = {1: "POINTS", 2: "LINES", 3: "TRIANGLES", 6: "TRIANGLES_ADJACENCY"}  # by the indices of an element
_NAMES_SHOWN = 4
# The keys of a pass that say what it does to OpenGL.
STATE_KEYS = ("clear", "stencil", "depth", "blend", "color", "faces", "clip", "scissor")
# Those that are listed under its purpose.
LISTED_KEYS = ("skipped", "target", "draws", *STATE_KEYS)


def describe(frame: Frame, plan: Plan) -> Description:
    return {
        "scene": frame.world.scene.origin.source.name,
        "time": frame.time,
        "size": frame.settings.size,
        "shadows": frame.settings.shadows.technique,
        "shading": frame.settings.shading.model,
        "rounds": frame.subframe.of,
        "draw_calls": plan.draw_calls,
        "triangles": plan.triangles,
        "passes": [describe_pass(frame, draw_pass) for draw_pass in plan.passes],
    }


def describe_pass(frame: Frame, draw_pass: Pass) -> Description:
    view = draw_pass.view
    planes = [", ".join(f"{round(number, 4) + 0:g}" for number in plane) for plane in draw_pass.clips]
    return {
        "name": draw_pass.name,
        "purpose": draw_pass.purpose,
        "skipped": "if the last peel found no surface" if draw_pass.only_if_peeled else None,
        "target": target_name(draw_pass) + f" ({view.size[0]}x{view.size[1]})" * draw_pass.is_off_screen,
        "draws": _drawn(frame, draw_pass),
        "triangles": triangle_count(draw_pass.batches),
        "draw_calls": draw_pass.draw_calls,
        "clear": _cleared(draw_pass),
        **(
            _state(draw_pass)
            if draw_pass.draw and not isinstance(draw_pass.draw, CopyDepth | Store)
            else dict.fromkeys(("stencil", "depth", "blend", "color", "faces"))
        ),
        "clip": "; ".join(f"GL_CLIP_DISTANCE{index} from ({plane})" for index, plane in enumerate(planes)) or None,
        "scissor": None if view.scissor == (0, 0, *view.size) else f"glScissor{view.scissor}",
    }


def target_name(draw_pass: Pass) -> str:
    target, capture = draw_pass.target, draw_pass.view.capture
    if isinstance(target, ShadowMap):
        return f"{'tint' if target.is_tint else 'shadow'} map {target.layer}"
    return capture.kind.about + ", scratch" * (target == "scratch") if capture else target


def as_text(description: Description) -> str:
    head = "{scene} at {time:g} s, {size[0]}x{size[1]}, shadows {shadows}: ".format(**description)
    lines = [f"{head}{len(description['passes'])} passes, {description['draw_calls']} draw calls"]
    lines += filter(None, [about_rounds(description["rounds"])])
    for number, draw_pass in enumerate(description["passes"], 1):
        lines += ["", f"{number:>3}. {draw_pass['name']}", f"     {draw_pass['purpose']}"]
        lines += [f"     {key:<9}{draw_pass[key]}" for key in LISTED_KEYS if draw_pass[key]]
    return "\n".join(lines)


def about_rounds(rounds: int) -> str:
    """How a refined picture repeats the passes. Nothing, for a plain one."""
    if rounds == 1:
        return ""
    return (
        f"This is the first of {rounds:,} rounds. Each is added to the sum, and the final pass runs once, at the end."
    )


def draw_calls(frame: Frame, draw_pass: Pass) -> Iterator[str]:
    """As OpenGL is given them, each with the models that it draws."""
    draw = draw_pass.draw
    for call in draw_pass.calls:
        mesh, names = call[0].mesh, _names(frame, call)
        if len(call) > 1:
            yield f"glMultiDrawElements(GL_TRIANGLES, counts, GL_UNSIGNED_INT, offsets, {len(call)})  // {names}"
            continue
        indices = adjacency(mesh).indices if isinstance(draw, Volumes) else mesh.elements
        arguments = f"GL_{_MODES[indices.shape[1]]}, {indices.size}, GL_UNSIGNED_INT, 0, {len(call[0].instances)}"
        yield f"glDrawElementsInstanced({arguments})  // {names}"
    if isinstance(draw, Lines):
        yield f"glDrawArrays(GL_LINES, 0, {len(draw.ends)})"
    elif isinstance(draw, Screen | Sky | MapPicture | Accumulate | Resolve):
        yield "glDrawArrays(GL_TRIANGLES, 0, 3)"


def _names(frame: Frame, batches: Batches) -> str:
    models = list(dict.fromkeys(int(model) for batch in batches for model in frame.geometry.model[batch.instances]))
    names = ", ".join(frame.world.models[model].label for model in models[:_NAMES_SHOWN]) or "no models"
    return names + f" and {len(models) - _NAMES_SHOWN:,} more" * (len(models) > _NAMES_SHOWN)


def _drawn(frame: Frame, draw_pass: Pass) -> str:
    names = f"{_names(frame, draw_pass.batches)} ({triangle_count(draw_pass.batches):,} triangles)"
    match draw_pass.draw:
        case Models(coloring=coloring):
            return f"{names}, {coloring.about}" if coloring.about else names
        case Volumes(near_cap=near, far_cap=far):
            return f"the volumes of {names}, with {'both caps' if far else 'near caps' if near else 'no caps'}"
        case Resolve(of_sum, _, tone_map, exposure):
            mapping = f", with exposure {exposure:g} and tone map {tone_map}" * bool(tone_map)
            return "one triangle over the whole view" + ", textured with the sum" * of_sum + mapping
        case Accumulate():
            return "one triangle over the whole view, textured with the picture"
        case Screen() | Sky():
            return "one triangle over the whole view"
        case MapPicture():
            return "a square, textured with the shadow map"
        case CopyDepth(source, destination):
            return f"nothing: glBlitFramebuffer copies depth and stencil from {source} to {destination}"
        case Store():
            return "nothing: glBlitFramebuffer copies the target to a texture"
        case Lines(ends):
            return f"{len(ends) // 2:,} lines"
    return "nothing"


def _cleared(draw_pass: Pass) -> str | None:
    if draw_pass.clear is None:
        return None
    wanted = {
        "COLOR": draw_pass.clear.color is not None,
        "DEPTH": draw_pass.clear.depth,
        "STENCIL": draw_pass.clear.stencil,
    }
    return (
        "glClearDepth(0); " * draw_pass.clear.to_near_plane
        + f"glClear({' | '.join(f'GL_{name}_BUFFER_BIT' for name in wanted if wanted[name])})"
    )


def _state(draw_pass: Pass) -> Description:
    state, depth = draw_pass.state, ["glDisable(GL_DEPTH_TEST)"]
    if state.depth:
        depth = [f"glDepthFunc(GL_{state.depth.test})", f"glDepthMask(GL_{str(state.depth.write).upper()})"]
    depth += [f"glPolygonOffset{state.offset}"] * bool(state.offset) + ["glEnable(GL_DEPTH_CLAMP)"] * state.depth_clamp
    faces = [_CULLING[state.faces if isinstance(draw_pass.draw, Models) else "both"] or "glDisable(GL_CULL_FACE)"]
    faces += ["glFrontFace(GL_CW)"] * draw_pass.view.mirrored + [
        "glPolygonMode(GL_FRONT_AND_BACK, GL_LINE)"
    ] * state.lines
    return {
        "stencil": _stencil(state),
        "depth": "; ".join(depth),
        "blend": _blend(state),
        "color": None if state.color else "glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE)",
        "faces": "; ".join(faces),
    }


def _blend(state: State) -> str:
    if state.blend is None:
        return "glDisable(GL_BLEND)"
    note = ", where the shader's second output is the share of each colour that passes through"
    least = "; glBlendEquationSeparate(GL_FUNC_ADD, GL_MIN)" * state.blend.keeps_least_alpha
    return "glBlendFunc(GL_{}, GL_{})".format(*state.blend) + least + note * ("SRC1_COLOR" in state.blend)


def _stencil(state: State) -> str:
    def arguments(operations: Operations) -> str:
        return ", ".join(f"GL_{operation}" for operation in operations)

    if (stencil := state.stencil) is None:
        return "glDisable(GL_STENCIL_TEST)"
    operations = f"glStencilOp({arguments(stencil.front)})"
    if stencil.back:
        sides = {"FRONT": stencil.front, "BACK": stencil.back}
        operations = "; ".join(f"glStencilOpSeparate(GL_{side}, {arguments(each)})" for side, each in sides.items())
    test = f"glStencilFunc(GL_{stencil.test}, {stencil.reference}, 0x{stencil.read_mask:02X})"
    return f"{test}; {operations}; glStencilMask(0x{stencil.write_mask:02X})"
