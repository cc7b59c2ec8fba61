// A fragment's textures, normal and opacity.

#include "varyings.glsl"

// Each texture map has a constant, such as COLOR_MAP, which is 0 where there is none, or else has these bits.
const int PRESENT = 1, TRANSFORMED = 2;

#define DECLARE(map) uniform sampler2D map; uniform mat3x2 map##_transform
#define UV_OF(map, bits) ((bits & TRANSFORMED) != 0 ? map##_transform * vec3(uv, 1.0) : uv)
// A map that is not there is white.
#define SAMPLE(map, bits) (bits != 0 ? texture(map, UV_OF(map, bits)) : vec4(1.0))

DECLARE(color_map);
DECLARE(normal_map);
DECLARE(specular_map);
DECLARE(emissive_map);

vec4 surface_texel() {
    vec4 texel = SAMPLE(color_map, COLOR_MAP);
#if VERTEX_COLORS
    texel.rgb *= tint;
#endif
    return texel;
}

float surface_opacity(vec4 texel) {
    return SEE_THROUGH == 1 ? material.opacity * texel.a : material.opacity;
}

// Called last: derivatives are undefined once a neighbouring fragment has been discarded.
void cut_out(vec4 texel) {
#if CUTOUT
    if (texel.a < 0.5) discard;
#endif
}

// Safe for a vector of any length, zero included.
vec3 direction(vec3 v) {
    v /= max(max(abs(v.x), abs(v.y)), max(abs(v.z), 1e-36));
    return v * inversesqrt(max(dot(v, v), 1e-12));
}

// The tangents are the directions in which s and t grow, solved from how they and the position change on screen.
mat3 tangent_frame(vec3 n, vec2 st) {
    vec2 st_x = dFdx(st), st_y = dFdy(st);
    vec3 p_x = dFdx(position), p_y = dFdy(position);
    float orientation = sign(st_x.s * st_y.t - st_x.t * st_y.s);
    vec3 along_s = direction(p_x * st_y.t - p_y * st_x.t) * orientation;
    vec3 along_t = direction(p_y * st_x.s - p_x * st_y.s) * orientation;
    vec3 tangent = direction(along_s - n * dot(n, along_s));
    return mat3(tangent, cross(n, tangent) * sign(dot(cross(n, tangent), along_t)), n);
}

vec3 surface_normal() {
    vec3 n = normalize(normal);
#if NORMAL_MAP
    vec3 bent = SAMPLE(normal_map, NORMAL_MAP).xyz * 2.0 - 1.0;
    n = normalize(tangent_frame(n, UV_OF(normal_map, NORMAL_MAP)) * vec3(bent.xy, max(bent.z, 1e-3)));
#endif
#if TWO_SIDED
    if (!gl_FrontFacing) n = -n;
#endif
    return n;
}
