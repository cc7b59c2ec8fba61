"""The JSON part of a glTF 2.0 file, with the extensions that are read. Only what a reader relies on is required."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    AliasChoices,
    AliasPath,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeInt,
    PositiveInt,
)
from pydantic.alias_generators import to_camel

from scenerender.core.errors import BadFileError
from scenerender.core.limits import MAGNITUDE

_Item = TypeVar("_Item")

Index = NonNegativeInt
# Some exporters write -1 where they should leave the property out.
OptionalIndex = Annotated[Index | None, BeforeValidator(lambda index: None if index == -1 else index)]
Vec2 = tuple[float, float]
Vec3 = tuple[float, float, float]
Vec4 = tuple[float, float, float, float]

# Exporters overstep these ranges, and viewers clamp.
Fraction = Annotated[float, AfterValidator(lambda value: min(max(value, 0.0), 1.0))]
Amount = Annotated[float, AfterValidator(lambda value: min(max(value, 0.0), MAGNITUDE))]
Rgb = Annotated[tuple[Amount, ...], Field(min_length=3, max_length=4), AfterValidator(lambda color: color[:3])]
Rgba = Annotated[
    tuple[Fraction, ...], Field(min_length=3, max_length=4), AfterValidator(lambda color: (*color, 1.0)[:4])
]

MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
ComponentType = Literal[5120, 5121, 5122, 5123, 5124, 5125, 5126]


class Property(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, frozen=True, allow_inf_nan=False)


class Named(Property):
    name: Annotated[str, BeforeValidator(str)] = ""


def extension(*path: str, default: object = None) -> Any:
    """A field that the file keeps under its object's "extensions"."""
    return Field(default, validation_alias=AliasPath("extensions", *path))


def item(items: Sequence[_Item], index: int, array: str) -> _Item:
    if index >= len(items):
        raise BadFileError(f"there is no {array}[{index}]")
    return items[index]


@contextmanager
def within(path: str) -> Iterator[None]:
    """Names the object that was being read in any refusal."""
    try:
        yield
    except BadFileError as error:
        raise BadFileError(f"{path}: {error}") from None


class Image(Named):
    uri: str | None = None
    buffer_view: OptionalIndex = None


class Sampler(Property):
    mag_filter: int | None = None
    min_filter: int | None = None
    wrap_s: int | None = None
    wrap_t: int | None = None


class Texture(Property):
    sampler: OptionalIndex = None
    source: OptionalIndex = None
    webp: OptionalIndex = extension("EXT_texture_webp", "source")
    basisu: OptionalIndex = extension("KHR_texture_basisu", "source")


class TextureTransform(Property):
    offset: Vec2 = (0, 0)
    rotation: float = 0
    scale: Vec2 = (1, 1)
    tex_coord: NonNegativeInt | None = None


class TextureInfo(Property):
    index: OptionalIndex = None
    tex_coord: NonNegativeInt = 0
    scale: float = 1  # of a normal map
    strength: Fraction = 1  # of an occlusion map
    transform: TextureTransform = extension("KHR_texture_transform", default=TextureTransform())

    @property
    def uv_set(self) -> int:
        return self.tex_coord if self.transform.tex_coord is None else self.transform.tex_coord


NO_TEXTURE = TextureInfo()


class MetallicRoughness(Property):
    base_color_factor: Rgba = (1, 1, 1, 1)
    base_color_texture: TextureInfo = NO_TEXTURE
    metallic_factor: Fraction = 1
    roughness_factor: Fraction = 1
    metallic_roughness_texture: TextureInfo = NO_TEXTURE


class SpecularGlossiness(Property):
    diffuse_factor: Rgba = (1, 1, 1, 1)
    diffuse_texture: TextureInfo = NO_TEXTURE
    specular_factor: Rgb = (1, 1, 1)
    glossiness_factor: Fraction = 1
    specular_glossiness_texture: TextureInfo = NO_TEXTURE


class Specular(Property):
    specular_factor: Fraction = 1
    specular_texture: TextureInfo = NO_TEXTURE
    specular_color_factor: Rgb = (1, 1, 1)
    specular_color_texture: TextureInfo = NO_TEXTURE


class Clearcoat(Property):
    clearcoat_factor: Fraction = 0
    clearcoat_texture: TextureInfo = NO_TEXTURE
    clearcoat_roughness_factor: Fraction = 0
    clearcoat_roughness_texture: TextureInfo = NO_TEXTURE
    clearcoat_normal_texture: TextureInfo = NO_TEXTURE


class Sheen(Property):
    sheen_color_factor: Rgb = (0, 0, 0)
    sheen_color_texture: TextureInfo = NO_TEXTURE
    sheen_roughness_factor: Fraction = 0
    sheen_roughness_texture: TextureInfo = NO_TEXTURE


class Transmission(Property):
    transmission_factor: Fraction = 0
    transmission_texture: TextureInfo = NO_TEXTURE


class Volume(Property):
    thickness_factor: Amount = 0
    thickness_texture: TextureInfo = NO_TEXTURE
    attenuation_color: Rgb = (1, 1, 1)
    attenuation_distance: Amount = 0  # which is not allowed, and so can stand for the default of infinity


class Iridescence(Property):
    iridescence_factor: Fraction = 0
    iridescence_texture: TextureInfo = NO_TEXTURE
    iridescence_ior: Amount = 1.3
    iridescence_thickness_minimum: Amount = 100
    iridescence_thickness_maximum: Amount = 400
    iridescence_thickness_texture: TextureInfo = NO_TEXTURE


class Anisotropy(Property):
    anisotropy_strength: Fraction = 0
    anisotropy_rotation: float = 0
    anisotropy_texture: TextureInfo = NO_TEXTURE


class Material(Named):
    pbr_metallic_roughness: MetallicRoughness = MetallicRoughness()
    normal_texture: TextureInfo = NO_TEXTURE
    occlusion_texture: TextureInfo = NO_TEXTURE
    emissive_texture: TextureInfo = NO_TEXTURE
    emissive_factor: Rgb = (0, 0, 0)
    alpha_mode: str = "OPAQUE"
    alpha_cutoff: Amount = 0.5
    double_sided: bool = False
    unlit: Property | None = extension("KHR_materials_unlit")
    emissive_strength: Amount = extension("KHR_materials_emissive_strength", "emissiveStrength", default=1)
    ior: Amount = extension("KHR_materials_ior", "ior", default=1.5)
    specular: Specular = extension("KHR_materials_specular", default=Specular())
    clearcoat: Clearcoat = extension("KHR_materials_clearcoat", default=Clearcoat())
    sheen: Sheen = extension("KHR_materials_sheen", default=Sheen())
    transmission: Transmission = extension("KHR_materials_transmission", default=Transmission())
    volume: Volume = extension("KHR_materials_volume", default=Volume())
    iridescence: Iridescence = extension("KHR_materials_iridescence", default=Iridescence())
    anisotropy: Anisotropy = extension("KHR_materials_anisotropy", default=Anisotropy())
    specular_glossiness: SpecularGlossiness | None = extension("KHR_materials_pbrSpecularGlossiness")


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


class VariantMapping(Property):
    material: Index
    variants: tuple[Index, ...] = ()


class Primitive(Property):
    attributes: dict[str, Index] = Field(default_factory=dict)
    indices: OptionalIndex = None
    material: OptionalIndex = None
    mode: Annotated[int, Field(ge=0, le=6)] = 4
    targets: tuple[dict[str, Index], ...] = ()
    draco: Draco | None = extension("KHR_draco_mesh_compression")
    mappings: tuple[VariantMapping, ...] = extension("KHR_materials_variants", "mappings", default=())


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
    """A perspective one has `yfov` and perhaps `aspect_ratio`. An orthographic one has `xmag` and `ymag`."""

    yfov: float | None = None
    # A camera can do without these two, so a faulty one is no reason to refuse it.
    aspect_ratio: object = None
    xmag: object = None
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
    variants: tuple[Named, ...] = extension("KHR_materials_variants", "variants", default=())
