// A fragment's texture and normal.

#define VARYING in
#include "varyings.glsl"

uniform sampler2D color_map, normal_map, specular_map, emissive_map;
uniform vec4 placements[4];  // each map's scale and offset

#if UVS
vec2 placed_uv(int map) {
    return uv * placements[map].xy + placements[map].zw;
}
#endif

vec4 surface_texel() {
#if COLOR_MAP
    vec4 texel = texture(color_map, placed_uv(0));
#else
    vec4 texel = vec4(1.0);
#endif
#if VERTEX_COLORS
    texel.rgb *= tint;
#endif
    return texel;
}

// Called last: derivatives are undefined once a neighbouring fragment has been discarded.
void cut_out(vec4 texel) {
#if CUTOUT
    if (texel.a < 0.5) discard;
#endif
}

#if SURFACE
vec3 direction(vec3 v) {
    v /= max(max(abs(v.x), abs(v.y)), max(abs(v.z), 1e-36));
    return v * inversesqrt(max(dot(v, v), 1e-12));
}

vec3 surface_normal() {
    vec3 n = normalize(normal);
#if NORMAL_MAP
    // The tangents are the directions in which s and t grow, solved from how they and the position change on screen.
    vec2 st = placed_uv(1), st_x = dFdx(st), st_y = dFdy(st);
    vec3 p_x = dFdx(position), p_y = dFdy(position);
    float orientation = sign(st_x.s * st_y.t - st_x.t * st_y.s);
    vec3 along_s = direction(p_x * st_y.t - p_y * st_x.t) * orientation;
    vec3 along_t = direction(p_y * st_x.s - p_x * st_y.s) * orientation;
    vec3 tangent = direction(along_s - n * dot(n, along_s));
    vec3 bitangent = cross(n, tangent) * sign(dot(cross(n, tangent), along_t));
    vec3 bent = texture(normal_map, st).xyz * 2.0 - 1.0;
    n = normalize(tangent * bent.x + bitangent * bent.y + n * max(bent.z, 1e-3));
#endif
#if TWO_SIDED
    if (!gl_FrontFacing) n = -n;
#endif
    return n;
}
#endif
