"""Faults of meaning: values that are each valid, but make no sense together."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property

from scenerender.core import limits
from scenerender.scene.camera import Camera
from scenerender.scene.checks.linking import Linked, link
from scenerender.scene.diagnostics import Report, Suggester, suggestion
from scenerender.scene.fields import Entity, Vector
from scenerender.scene.groups import Group, Model, distinct_groups
from scenerender.scene.keys import Key, Keyed
from scenerender.scene.lights import LIGHT_FIELDS, Light
from scenerender.scene.materials import Material, texture_fields
from scenerender.scene.rendering import Skybox, shading_model
from scenerender.scene.scene import Scene, material_spellings
from scenerender.scene.structure import color_fields
from scenerender.scene.transforms import Rotate, Step, Translate


def check_scene(scene: Scene, report: Report, harmed: set[int]) -> Linked:
    """Links a scene, and reports the values in it that conflict.

    `harmed` holds the ids of the origins that lost a faulty value. The default in its place is not judged.
    """
    linked = link(scene, report)
    _Checker(linked, report, harmed | linked.harmed).check()
    return linked


def check_members(members: Iterable[Model | Group], linked: Linked, report: Report) -> None:
    """Reports the conflicts in some models and groups, but not in their members, nor what the shading ignores."""
    checker = _Checker(linked, report, set())
    for member in members:
        if isinstance(member, Model):
            checker.model(member)
        else:
            checker.group(member)


def _parallel(a: Vector, b: Vector) -> bool:
    cross = (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])
    return math.hypot(*cross) <= 1e-9 * math.hypot(*a) * math.hypot(*b)


def _spelt(color: Iterable[float]) -> str:
    return " ".join(f"{channel:g}" for channel in color)


class _Checker:
    def __init__(self, linked: Linked, report: Report, harmed: set[int]) -> None:
        self.scene, self.undrawn = linked.scene, linked.undrawn
        self.has_all_names = linked.is_complete
        self.error, self.warn, self.note, self.doubt = report.error, report.warn, report.note, report.doubt
        self.harmed = harmed
        self.materials: list[Material] = []  # those checked so far
        self.suggest = Suggester()
        self._loops: dict[int, bool] = {}  # by the id of each material followed so far: whether it is its own base

    @cached_property
    def spellings(self) -> Mapping[str, str]:
        return material_spellings(self.scene)

    def material_named(self, name: str) -> Material | None:
        """As `Scene.material_named`, but an unknown name costs no more than a known one."""
        materials = self.scene.materials
        return materials.get(name if name in materials else self.spellings.get(name.casefold(), name))

    def is_whole(self, entity: Entity) -> bool:
        """Whether the entity lost no faulty value in validation."""
        return id(entity.origin) not in self.harmed

    def check(self) -> None:
        scene = self.scene
        self.colors(scene)
        if scene.camera and self.is_whole(scene.camera):
            self.camera(scene.camera)
        if scene.skybox and self.is_whole(scene.skybox):
            self.skybox(scene.skybox)
        for material in scene.materials.values():
            self.material(material)
        lights = scene.all_lights()
        if len(lights) > limits.LIGHTS:
            self.error(lights[limits.LIGHTS].origin, f"too many lights; the limit is {limits.LIGHTS}")
        for light in filter(self.is_whole, scene.lights):
            self.light(light)
        models = 0
        for group in distinct_groups([*scene.roots, *self.undrawn]):
            self.group(group)
            for model in group.models:
                models += 1
                if models == limits.MODELS + 1:
                    self.error(model.origin, f"too many models; the limit is {limits.MODELS:,}")
                self.model(model)
        if self.is_whole(scene.shading):
            self.unused_by_shading()

    def group(self, group: Group) -> None:
        self.material_of(group)
        for light in filter(self.is_whole, group.lights):
            self.light(light)
        for step in group.transform:
            self.step(step)
        if repeat := group.repeat:
            for step in repeat.steps:
                self.step(step)
            if repeat.count > 1 and not repeat.steps and self.is_whole(repeat):
                self.note(repeat.origin, "this repeat has no steps, so its copies are all in one place")

    def unused_by_shading(self) -> None:
        """Warns once, at the first of them, of all the fields that only physical shading reads."""
        scene, shading = self.scene, shading_model(self.scene.shading)
        written: list[tuple[Entity, str]] = [
            (owner, name) for owner in self.materials for name in owner.finishes_ignored_by(shading)
        ]
        if not shading.is_linear:  # nothing is exposed or tone mapped
            written += [(scene.shading, name) for name in sorted(scene.shading.model_fields_set - {"model", "origin"})]
        if not written:
            return
        places = [
            (value if isinstance(value := getattr(owner, name), Entity) else owner, name) for owner, name in written
        ]
        first, field = min(places, key=lambda place: place[0].origin.line_of(place[1]))
        names = list(dict.fromkeys(entity.origin.spell(name) for entity, name in written))
        is_toml = first.origin.source.name.lower().endswith(".toml")
        switch = 'shading = { model = "physical" }' if is_toml else '<shading model="physical"/>'
        verb = "it needs" if len(names) == 1 else "they need"
        self.warn(first.origin, f"Phong shading ignores {', '.join(names)}; {verb} {switch}", field)

    def after(self, entity: Keyed) -> None:
        if "after" in entity.model_fields_set and not entity.keys and self.is_whole(entity):
            self.note(entity.origin, "after says what follows the last key; with no keys it is ignored", "after")

    def camera(self, camera: Camera) -> None:
        origin = camera.origin
        self.after(camera)
        if camera.projection == "orthographic" and any(pose.aperture for pose in camera.at_keys() or [camera]):
            self.warn(origin, "an orthographic camera has no lens, so its aperture is ignored", "aperture")
        # Keys replace these numbers, and are checked as they are read.
        keyed = camera.keyed_fields
        # One that is not written is fitted around the other.
        if {"near", "far"} <= camera.model_fields_set - keyed and camera.near >= camera.far:
            self.error(origin, f"near ({camera.near:g}) must be less than far ({camera.far:g})", "near")
        if camera.parent is not None:
            self.name(camera, "parent", "group", self.group_names())
        if camera.frame is not None:
            self.name(camera, "frame", "model or group", self.model_names() + self.group_names())
        if camera.target is not None:
            self.name(camera, "target", "model", self.model_names())
        elif keyed.isdisjoint(("position", "look_at", "up")):
            self.aim(camera)
        if camera.group and camera.type != "thirdperson":
            self.warn(camera.group.origin, "this group is a player, which walks only with a thirdperson camera")

    def aim(self, camera: Camera) -> None:
        origin, (x, y, z) = camera.origin, camera.position
        view = (camera.look_at[0] - x, camera.look_at[1] - y, camera.look_at[2] - z)
        if not any(view) and camera.model is None and camera.frame is None:
            self.error(origin, f"position and {origin.spell('look_at')} are the same point", "look_at")
        elif not any(camera.up):
            self.error(origin, "up is zero; it needs a direction, such as 0 1 0", "up")
        elif any(view) and _parallel(view, camera.up):
            other = "0 0 -1" if _parallel(view, (0, 1, 0)) else "0 1 0"
            self.error(origin, f"up is along the view; give it a direction across the view, such as {other}", "up")

    def group_names(self) -> list[str | None]:
        return [group.name for group in self.scene.all_groups()]

    def model_names(self) -> list[str | None]:
        return [model.name for group in self.scene.all_groups() for model in group.models]

    def name(self, camera: Camera, field: str, kind: str, names: list[str | None]) -> None:
        wanted = getattr(camera, field)
        matches = sum(name.casefold() == wanted.casefold() for name in names if name)
        if not matches and self.has_all_names:
            self.error(camera.origin, f'no {kind} is named "{wanted}"{suggestion(wanted, filter(None, names))}', field)
        elif matches > 1:
            kinds = " or ".join(f"{word}s" for word in kind.split(" or "))
            self.warn(camera.origin, f'{matches} {kinds} are named "{wanted}"; the first is taken', field)

    def skybox(self, skybox: Skybox) -> None:
        missing = [face for face, file in skybox.faces.items() if file is None]
        if skybox.file and len(missing) < 6:
            self.error(skybox.origin, "a skybox has one file or six faces, not both")
        elif not skybox.file and missing:
            self.error(skybox.origin, f"a skybox needs one file or six faces; this one lacks {', '.join(missing)}")

    def light(self, light: Light) -> None:
        origin, reads = light.origin, LIGHT_FIELDS[light.type]
        for name in sorted(light.model_fields_set - reads):
            self.warn(origin, f"a {light.type} light has no {origin.spell(name)}, so it is ignored", name)
        self.colors(light)
        self.after(light)
        for pose in light.at_keys() or [light]:
            if "direction" in reads and not any(pose.aim):
                self.error(origin, "the light's direction is zero", "direction")
            elif light.type == "projector" and "up" in pose.model_fields_set and _parallel(pose.aim, pose.up):
                self.error(origin, "the projector's up is zero or along its direction", "up")
        if not light.keys and not any(light.attenuation):
            self.error(origin, "attenuation of all zeros would divide by zero; set constant to 1", "attenuation")
        if light.type == "projector" and light.texture is None:
            self.error(origin, "a projector needs a texture, its slide")

    def colors(self, entity: Entity, key: Key | None = None) -> None:
        """Checks the range of the colours of an entity, its textures and its keys.

        Given a key, `entity` is the pose at that key, and only the colours that the key sets are checked.
        """
        origin, fields = (key or entity).origin, color_fields(type(entity))
        textures = texture_fields(type(entity))
        if isinstance(entity, Keyed) and entity.keys:
            for own_key, pose in zip(entity.keys, entity.at_keys(), strict=True):
                self.colors(pose, own_key)
        for name in sorted({target.field for target in key.numbers} if key else entity.model_fields_set):
            value = getattr(entity, name)
            if name in textures and value is not None:
                self.colors(value)
            if name not in fields or value is None or not any(value) or 1 < max(value) <= 255:
                continue
            written = f"{origin.spell(name)} {_spelt(value)}"
            if max(value) > 255:
                message = f"{written} is over 255, which is full strength; the picture clips what is brighter"
                self.warn(origin, message, name)
            elif isinstance(entity, Material) and name == "color":
                self.warn(origin, "this colour is taken as 0 to 1; colours are usually 0 to 255", name)
            else:
                scaled = _spelt(round(255 * channel) for channel in value)
                message = f"{written} is almost black: colours run from 0 to 255, not 0 to 1; did you mean {scaled}?"
                self.doubt(origin, message, name)

    def material_of(self, user: Group | Model) -> None:
        if isinstance(user.material, str):
            self.is_known(user.material, user, "material")
        elif user.material:
            self.material(user.material)

    def material(self, material: Material) -> None:
        self.materials.append(material)
        self.colors(material)
        self.after(material)
        if material.base is not None and self.is_known(material.base, material, "base") and self.is_in_loop(material):
            self.error(material.origin, "this material is based on itself", "base")

    def is_in_loop(self, material: Material) -> bool:
        """Follows each base once, however many materials lead to it."""
        positions: dict[int, int] = {}
        layer: Material | None = material
        while layer and id(layer) not in self._loops and id(layer) not in positions:
            positions[id(layer)] = len(positions)
            layer = None if layer.base is None else self.material_named(layer.base)
        start = positions.get(id(layer), len(positions))
        self._loops |= {key: position >= start for key, position in positions.items()}
        return self._loops[id(material)]

    def is_known(self, name: str, user: Entity, field: str) -> bool:
        known = self.material_named(name) is not None
        if not known and self.has_all_names:
            hint = self.suggest(name, self.scene.materials.keys)
            self.error(user.origin, f'unknown material "{name}"{hint}', field)
        return known

    def model(self, model: Model) -> None:
        if model.file and model.shape:
            self.error(model.origin, "a model has a file or a shape, not both")
        elif model.mesh and (model.file or model.shape):
            self.error(model.origin, f"a model has a mesh or a {'file' if model.file else 'shape'}, not both")
        elif not (model.file or model.shape or model.mesh) and self.is_whole(model):
            self.error(model.origin, "a model needs a file or a shape")
        self.material_of(model)
        for step in model.transform:
            self.step(step)

    def step(self, step: Step) -> None:
        if translate := step.translate:
            self.after(translate)
            if self.is_whole(translate):
                self.translate(translate)
        elif rotate := step.rotate:
            self.after(rotate)
            if not rotate.keys and self.is_whole(rotate):
                self.rotate(rotate)
        elif scale := step.scale:
            self.after(scale)
            if all(pose.factors.count(0) > 1 for pose in scale.at_keys() or [scale]):
                self.warn(step.origin, "a scale of zero on two or more axes leaves nothing to see")

    def translate(self, translate: Translate) -> None:
        origin, count = translate.origin, len(translate.points)
        if count < 4 and (count or translate.time):
            self.error(origin, f"a curve needs at least 4 points, not {count}")
        elif count and not translate.time:
            self.warn(origin, "with no time, or a time of zero, this stays at the curve's first point", "time")

    def rotate(self, rotate: Rotate) -> None:
        if not any(rotate.axis):
            self.warn(rotate.origin, "the axis is zero, so this rotation is ignored", "axis")
        elif rotate.time == 0:
            self.warn(rotate.origin, "with a time of zero, this does not turn", "time")
