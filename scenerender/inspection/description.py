"""A Plan as plain data and as text, with its state in OpenGL's own terms."""

from typing import Any

from scenerender.pipeline.plan import (
    Accumulation,
    CopyDepth,
    Lines,
    Models,
    Pass,
    Plan,
    Screen,
    Shade,
    ShadowMap,
    Sky,
    ToneMapping,
    Volumes,
)
from scenerender.pipeline.state import Operations, State
from scenerender.world.batches import triangle_count

Description = dict[str, Any]

_CULLING = {
    "outside": "glCullFace(GL_BACK), except for double-sided models",
    "front": "glCullFace(GL_BACK)",
    "back": "glCullFace(GL_FRONT)",
    "both": None,
}
_NAMES_SHOWN = 4
# The keys of a pass that say what it does to OpenGL.
STATE_KEYS = ("clear", "stencil", "depth", "blend", "color", "faces", "clip", "scissor")
# Those that are listed under its purpose.
LISTED_KEYS = ("skipped", "target", "draws", *STATE_KEYS)


def describe(plan: Plan) -> Description:
    return {
        "scene": plan.frame.world.scene.origin.source.name,
        "time": plan.frame.time,
        "size": plan.settings.size,
        "shadows": plan.settings.shadows.technique,
        "shading": plan.settings.shading.model,
        "rounds": plan.frame.round.of,
        "draw_calls": plan.draw_calls,
        "triangles": plan.triangles,
        "passes": [describe_pass(plan, one) for one in plan.passes],
    }


def describe_pass(plan: Plan, one: Pass) -> Description:
    target, view = one.target, one.view
    planes = [", ".join(f"{round(number, 4) + 0:g}" for number in plane) for plane in one.clips]
    return {
        "name": one.name,
        "purpose": one.purpose,
        "skipped": "if the last peel found no surface" if one.only_if_peeled else None,
        "target": f"shadow map {target.layer} ({view.size[0]}x{view.size[1]})"
        if isinstance(target, ShadowMap)
        else target,
        "draws": _drawn(plan, one),
        "triangles": triangle_count(one.batches),
        "draw_calls": one.draw_calls,
        "clear": _cleared(one),
        **(
            _state(one)
            if one.draw and not isinstance(one.draw, CopyDepth)
            else dict.fromkeys(("stencil", "depth", "blend", "color", "faces"))
        ),
        "clip": "; ".join(f"GL_CLIP_DISTANCE{index} from ({plane})" for index, plane in enumerate(planes)) or None,
        "scissor": None if view.scissor == (0, 0, *view.size) else f"glScissor{view.scissor}",
    }


def as_text(description: Description) -> str:
    head = "{scene} at {time:g} s, {size[0]}x{size[1]}, shadows {shadows}: ".format(**description)
    lines = [f"{head}{len(description['passes'])} passes, {description['draw_calls']} draw calls"]
    lines += filter(None, [about_rounds(description["rounds"])])
    for number, one in enumerate(description["passes"], 1):
        lines += ["", f"{number:>3}. {one['name']}", f"     {one['purpose']}"]
        lines += [f"     {key:<9}{one[key]}" for key in LISTED_KEYS if one[key]]
    return "\n".join(lines)


def about_rounds(rounds: int) -> str:
    """How a refined picture repeats the passes. Nothing, for a plain one."""
    if rounds == 1:
        return ""
    return (
        f"This is the first of {rounds:,} rounds. Each is added to the sum, and the final pass runs once, at the end."
    )


def _drawn(plan: Plan, one: Pass) -> str:
    world = plan.frame.world
    models = list(
        dict.fromkeys(int(model) for batch in one.batches for model in world.instances.model[batch.instances])
    )
    names = ", ".join(world.models[model].label for model in models[:_NAMES_SHOWN]) or "no models"
    names += f" and {len(models) - _NAMES_SHOWN:,} more" * (len(models) > _NAMES_SHOWN)
    names += f" ({triangle_count(one.batches):,} triangles)"
    match one.draw:
        case Models(coloring=Shade(shares=shares)) if shares is not None:
            return f"{names}, in shares of the light that falls there, which add up to 1 in the open"
        case Models(coloring="shadow"):
            return f"{names}, as dark as the share of the light that the scratch target lacks"
        case Models(coloring=Shade()):
            return f"{names}, shaded"
        case Models():
            return names
        case Volumes(near_cap=near, far_cap=far):
            return f"the volumes of {names}, with {'both caps' if far else 'near caps' if near else 'no caps'}"
        case ToneMapping(curve, exposure, of_sum):
            mapping = f", with exposure {exposure:g} and tone map {curve}" * plan.is_linear
            return "one triangle over the whole view" + ", textured with the sum" * of_sum + mapping
        case Accumulation():
            return "one triangle over the whole view, textured with the picture"
        case Screen() | Sky():
            return "one triangle over the whole view"
        case CopyDepth(source, destination):
            return f"nothing: glBlitFramebuffer copies depth and stencil from {source} to {destination}"
        case Lines(ends):
            return f"{len(ends) // 2:,} lines"
    return "nothing"


def _cleared(one: Pass) -> str | None:
    if one.clear is None:
        return None
    wanted = {"COLOR": one.clear.color is not None, "DEPTH": one.clear.depth, "STENCIL": one.clear.stencil}
    return (
        "glClearDepth(0); " * one.clear.to_near_plane
        + f"glClear({' | '.join(f'GL_{name}_BUFFER_BIT' for name in wanted if wanted[name])})"
    )


def _state(one: Pass) -> Description:
    state, depth = one.state, ["glDisable(GL_DEPTH_TEST)"]
    if state.depth:
        depth = [f"glDepthFunc(GL_{state.depth.test})", f"glDepthMask(GL_{str(state.depth.write).upper()})"]
    depth += [f"glPolygonOffset{state.offset}"] * bool(state.offset) + ["glEnable(GL_DEPTH_CLAMP)"] * state.depth_clamp
    faces = [_CULLING[state.faces if isinstance(one.draw, Models) else "both"] or "glDisable(GL_CULL_FACE)"]
    faces += ["glFrontFace(GL_CW)"] * one.view.mirrored + ["glPolygonMode(GL_FRONT_AND_BACK, GL_LINE)"] * state.lines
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
    return "glBlendFunc(GL_{}, GL_{})".format(*state.blend) + note * ("SRC1_COLOR" in state.blend)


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
