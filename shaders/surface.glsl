// A fragment's textures, normal and opacity.

#include "color.glsl"
#include "varyings.glsl"

// Each texture map has a constant, such as COLOR_MAP, which is 0 where there is none, or else has these bits.
const int PRESENT = 1, TRANSFORMED = 2, SECOND_UVS = 4, WITH_ROUGHNESS = 8, CHANNEL = 16;

#define UV_SET(bits) ((bits & SECOND_UVS) != 0 ? second_uv : uv)
#define UV_OF(map, bits) ((bits & TRANSFORMED) != 0 ? map##_transform * vec3(UV_SET(bits), 1.0) : UV_SET(bits))
// A map that is not there is white.
#define SAMPLE(map, bits) look_up(map, UV_OF(map, bits))
#define NUMBER_IN(map, bits) SAMPLE(map, bits)[bits / CHANNEL]

vec4 look_up(sampler2D map, vec2 st) {
    return texture(map, st);
}

vec4 look_up(bool absent_map, vec2 st) {
    return vec4(1.0);
}

vec4 surface_texel() {
    vec4 texel = SAMPLE(color_map, COLOR_MAP);
#if PREMULTIPLIED
    // So that filtering mixed in no colour from where the image is clear.
    texel.rgb /= max(texel.a, 1e-4);
#endif
#if VERTEX_COLORS
    bool as_wanted = (LINEAR_VERTEX_COLORS == 1) == (LINEAR == 1);
    texel *= vec4(as_wanted ? tint.rgb : LINEAR == 1 ? to_linear(tint.rgb) : to_srgb(tint.rgb), tint.a);
#endif
    return texel;
}

vec3 emitted(vec3 texture_color) {
    bool is_separate = EMISSIVE_MAP != 0 || SEPARATE_EMISSIVE == 1;
    return material.emissive * (is_separate ? SAMPLE(emissive_map, EMISSIVE_MAP).rgb : texture_color);
}

float surface_opacity(vec4 texel) {
    return SEE_THROUGH == 1 ? material.opacity * texel.a : material.opacity;
}

uniform float least_alpha;

// Called last: derivatives are undefined once a neighbouring fragment has been discarded.
void cut_out(vec4 texel) {
#if CUTOUT
    if (texel.a < (SEE_THROUGH == 1 ? least_alpha : material.alpha_cutoff)) discard;
#endif
}

// Safe for a vector of any length, zero included.
vec3 direction(vec3 v) {
    v /= max(max(abs(v.x), abs(v.y)), max(abs(v.z), 1e-36));
    return v * inversesqrt(max(dot(v, v), 1e-12));
}

// Without a mesh's own, the tangents are solved from how s, t and the position change on screen.
mat3 tangent_frame(vec3 n, vec2 st) {
#if TANGENTS
    vec3 along_s = direction(tangent.xyz), along_t = cross(n, along_s) * tangent.w;
#else
    vec2 st_x = dFdx(st), st_y = dFdy(st);
    vec3 p_x = dFdx(position), p_y = dFdy(position);
    float orientation = sign(st_x.s * st_y.t - st_x.t * st_y.s);
    vec3 along_s = direction(p_x * st_y.t - p_y * st_x.t) * orientation;
    vec3 along_t = direction(p_y * st_x.s - p_x * st_y.s) * orientation;
#endif
    vec3 t = direction(along_s - n * dot(n, along_s));
    return mat3(t, cross(n, t) * sign(dot(cross(n, t), along_t)), n);
}

// The normal on the side that is seen, bent by a normal map's texel if `is_mapped`.
vec3 shading_normal(bool is_mapped, vec2 st, vec3 texel, float scale) {
    vec3 n = UNLIT == 1 ? direction(normal) : normalize(normal);  // lines and points may have none
    vec3 bent = texel * 2.0 - 1.0;
    if (is_mapped) n = normalize(tangent_frame(n, st) * vec3(bent.xy * scale, max(bent.z, 1e-3)));
    return TWO_SIDED == 1 && !gl_FrontFacing ? -n : n;
}

#define MAPPED_NORMAL(map, bits, scale) shading_normal(bits != 0, UV_OF(map, bits), SAMPLE(map, bits).xyz, scale)

vec3 surface_normal() {
    return MAPPED_NORMAL(normal_map, NORMAL_MAP, material.normal_scale);
}
