"""The JSON part of a glTF 2.0 file, less its materials. Only what a reader relies on is required."""

from typing import Annotated, Literal

from pydantic import AliasChoices, AliasPath, Field, NonNegativeInt, PositiveInt

from scenerender.assets.formats.gltf.material_document import Image, Material, Sampler, Texture
from scenerender.assets.formats.gltf.properties import Index, Named, OptionalIndex, Property, Vec3, Vec4, extension

MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
ComponentType = Literal[5120, 5121, 5122, 5123, 5124, 5125, 5126]


class Buffer(Property):
    uri: str | None = None


class Span(Property):
    buffer: Index
    byte_offset: NonNegativeInt = 0
    byte_length: NonNegativeInt


class Meshopt(Span):
    byte_stride: PositiveInt
    count: NonNegativeInt
    mode: Literal["ATTRIBUTES", "TRIANGLES", "INDICES"]
    filter: Literal["NONE", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR"] = "NONE"


class BufferView(Span):
    byte_stride: Annotated[int, Field(ge=0, lt=1 << 31)] = 0  # 0 for tightly packed
    meshopt: Meshopt | None = Field(
        None, validation_alias=AliasChoices(*(AliasPath("extensions", name) for name in MESHOPT))
    )


class SparseValues(Property):
    buffer_view: Index
    byte_offset: NonNegativeInt = 0


class SparseIndices(SparseValues):
    component_type: Literal[5121, 5123, 5125]


class Sparse(Property):
    count: NonNegativeInt
    indices: SparseIndices
    values: SparseValues


class Accessor(Property):
    buffer_view: OptionalIndex = None
    byte_offset: NonNegativeInt = 0
    component_type: ComponentType
    normalized: bool = False
    count: NonNegativeInt
    type: Literal["SCALAR", "VEC2", "VEC3", "VEC4", "MAT2", "MAT3", "MAT4"]
    sparse: Sparse | None = None


class Draco(Property):
    buffer_view: Index
    attributes: dict[str, Index]


class Primitive(Property):
    attributes: dict[str, Index] = Field(default_factory=dict)
    indices: OptionalIndex = None
    material: OptionalIndex = None
    mode: Annotated[int, Field(ge=0, le=6)] = 4
    targets: tuple[dict[str, Index], ...] = ()
    draco: Draco | None = extension("KHR_draco_mesh_compression")


class Mesh(Named):
    primitives: tuple[Primitive, ...] = ()
    weights: tuple[float, ...] = ()


class Node(Named):
    children: tuple[Index, ...] = ()
    matrix: Annotated[tuple[float, ...], Field(min_length=16, max_length=16)] | None = None  # column by column
    translation: Vec3 = (0, 0, 0)
    rotation: Vec4 = (0, 0, 0, 1)
    scale: Vec3 = (1, 1, 1)
    mesh: OptionalIndex = None
    skin: OptionalIndex = None
    camera: OptionalIndex = None
    weights: tuple[float, ...] = ()
    light: OptionalIndex = extension("KHR_lights_punctual", "light")
    instances: dict[str, Index] | None = extension("EXT_mesh_gpu_instancing", "attributes")


class Scene(Named):
    nodes: tuple[Index, ...] = ()


class Skin(Named):
    joints: tuple[Index, ...] = ()
    inverse_bind_matrices: OptionalIndex = None


class AnimationTarget(Property):
    node: OptionalIndex = None
    path: str


class AnimationChannel(Property):
    sampler: Index
    target: AnimationTarget


class AnimationSampler(Property):
    input: Index
    output: Index
    interpolation: str = "LINEAR"


class Animation(Named):
    channels: tuple[AnimationChannel, ...] = ()
    samplers: tuple[AnimationSampler, ...] = ()


class Projection(Property):
    """A perspective one has `yfov`, and an orthographic one `ymag`. The picture's shape decides the width."""

    yfov: float | None = None
    ymag: float | None = None
    znear: float | None = None
    zfar: float | None = None


class Camera(Named):
    perspective: Projection | None = None
    orthographic: Projection | None = None


class Spot(Property):
    inner_cone_angle: float = 0
    outer_cone_angle: float = 0.7853981633974483


class Light(Named):
    type: str = "point"
    color: tuple[float, ...] = (1, 1, 1)
    intensity: float = 1
    range: float | None = None
    spot: Spot = Spot()


class Document(Property):
    extensions_used: tuple[str, ...] = ()
    extensions_required: tuple[str, ...] = ()
    scene: OptionalIndex = None
    scenes: tuple[Scene, ...] = ()
    nodes: tuple[Node, ...] = ()
    meshes: tuple[Mesh, ...] = ()
    accessors: tuple[Accessor, ...] = ()
    buffer_views: tuple[BufferView, ...] = ()
    buffers: tuple[Buffer, ...] = ()
    materials: tuple[Material, ...] = ()
    textures: tuple[Texture, ...] = ()
    samplers: tuple[Sampler, ...] = ()
    images: tuple[Image, ...] = ()
    skins: tuple[Skin, ...] = ()
    animations: tuple[Animation, ...] = ()
    cameras: tuple[Camera, ...] = ()
    lights: tuple[Light, ...] = extension("KHR_lights_punctual", "lights", default=())
