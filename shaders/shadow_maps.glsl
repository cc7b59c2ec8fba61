// How much of a light reaches a point, by its shadow maps.

#include "lights.glsl"

uniform sampler2DArrayShadow shadow_depths;
uniform float filter_step;  // between taps

// The triangle under a fragment, which a shading normal may not match.
struct Facet {
    vec3 normal;
    float pixel_size;
};

Facet facet_at(vec3 point, vec3 n) {
    vec3 across = dFdx(point), up = dFdy(point);
    float pixel_area = max(min(dot(across, across), dot(up, up)), 1e-36);
    vec3 normal = HAS_AREA == 1 ? normalize(cross(across, up) / pixel_area) : n;
    return Facet(dot(normal, n) < 0.0 ? -normal : normal, sqrt(pixel_area));
}

#if TINTED_SHADOWS
uniform sampler2DArray shadow_tints;  // what glass lets through, and the depth of the nearest
#endif

// `at` is a place in the texture array, and then a depth.
vec3 lit_at(vec4 at) {
    // A perspective map crowds its far depths just under 1, where a float's own rounding would be acne.
    at.w = clamp(at.w - 3e-7, 0.0, 1.0);
    vec3 lit = vec3(texture(shadow_depths, at));
#if TINTED_SHADOWS
    vec4 glass = textureLod(shadow_tints, at.xyz, 0.0);
    if (at.w > glass.a + 2.0 / 65535.0) lit *= glass.rgb;
#endif
    return lit;
}

// Percentage-closer filtering: each tap compares first, and the answers are averaged.
vec3 filtered(vec4 at) {
    vec3 lit = vec3(0.0);
    for (int y = 0; y < TAPS; y++)
        for (int x = 0; x < TAPS; x++)
            lit += lit_at(at + vec4((vec2(x, y) - 0.5 * (TAPS - 1)) * filter_step, 0.0, 0.0));
    return lit / (TAPS * TAPS);
}

vec4 place_in_maps(int light, vec3 point, Facet facet, vec3 l) {
    ShadowBias bias = lighting.bias;
    // Rising towards the light leaves other casters' shadows where they are. Only a grazing surface needs its normal.
    float facing = dot(facet.normal, l), along = 1.0 / max(facing, GRAZING);
    vec3 rise = l * along + facet.normal * (1.0 - along * facing);
    // A texel holds one depth for a stretch of surface, and is off by more the steeper that slopes from the light.
    float texels = bias.slope_texels * sqrt(max(1.0 - facing * facing, 0.0)) + bias.texels;
#if FIXED_BIAS
    point += l * bias.fixed_distance;
#endif

    // Outside every map there is no caster, and a depth of zero is lit whatever it is compared with.
    vec4 found = vec4(0.0, 0.0, 0.0, 1.0);
    float layer = 0.0;
    // A count that is not a constant keeps the loop rolled, so it can stop early and is quick to compile.
    int count = map_room_of[light] == 1 ? 1 : int(lighting.lights[light].map_count);
    for (int i = 0; i < count; i++) {  // the finest comes first
        ShadowMap map = lighting.shadow_maps[first_map_of[light] + i];
        float texel_size = map.texel_size * (is_directional[light] ? 1.0 : dot(vec4(point, 1.0), map.matrix[3]));
        vec4 p = vec4(point + rise * (texels * texel_size + bias.pixels * facet.pixel_size), 1.0) * map.matrix;
        if (is_directional[light]) p.w = 1.0;  // which spares the compiler a row of the matrix, and a division
        if (min(p.x, p.y) > map.low * p.w && max(p.x, p.y) < map.high * p.w) {
            found = p;
            layer = map.layer;
            break;
        }
    }
    if (!is_directional[light]) found.xyz /= found.w;
    return vec4(found.xy, layer, found.z);
}

vec3 visibility(int light, vec3 point, Facet facet, vec3 l) {
    vec4 at = place_in_maps(light, point, facet, l);
    return is_sky_sample[light] ? lit_at(at) : filtered(at);  // the sky's many edges average out
}
