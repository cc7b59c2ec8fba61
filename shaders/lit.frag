// The light loop: what arrives from each light, how much of it is not blocked, and what the surface makes of it.

#include "lights.glsl"
#include SHADING_MODEL
#if SHADOW_MAPS
#include "shadow_maps.glsl"
#endif
#if SHADOW_MAPS && SOFTENS_SHADOWS
#include "penumbra.glsl"
#endif

// A pass's ROLE. The first over a surface is its BASE, and later ones ADD their lights.
// A TOP_UP gives what its last light adds to a base of the others, once both are limited.
const int BASE = 0, ADD = 1, TOP_UP = 2;

#if SKY_TAKEN_OUT
// The direction and then the colour of each of the sky's samples, which the light loop adds back where it arrives.
uniform vec3 sky_taken_out[2 * SKY_TAKEN_OUT];
#endif
uniform float untoned_alpha;  // marks a colour that the tone map leaves as it is: see display.frag

layout(location = 0, index = 0) out vec4 color;

void main() {
    vec4 texel = surface_texel();
    vec3 n = surface_normal();
    Surface surface = surface_at(texel.rgb, n, normalize(lighting.eye.xyz - position * lighting.eye.w));
#if SHADOW_MAPS
    Facet facet = facet_at(position, n);
#endif

    vec3 sum = ROLE == ADD ? vec3(0.0) : ambient_and_emitted(surface), before_last = sum;
#if !UNLIT
#if SKY_TAKEN_OUT
    sum += surface.open_sky;
    for (int i = 0; i < SKY_TAKEN_OUT; i++)
        sum -= sky_taken_out[2 * i + 1] * sky_share(surface.sky, sky_taken_out[2 * i]);
#endif
#pragma unroll
    for (int i = 0; i < LIGHTS; i++) {
        IncidentLight light = incident_light(i, position);
#if PROJECTORS
        const int slide = max(projector_of[i], 0);
        if (projector_of[i] >= 0) light.color *= slide_color(lighting.projectors[slide], slides[slide], position);
#endif
#if SHADOW_MAPS && SOFTENS_SHADOWS
        if (map_room_of[i] > 0 && is_broad[i]) light.color *= softened_visibility(i, position, facet, light.direction);
        else
#endif
#if SHADOW_MAPS
        if (map_room_of[i] > 0) light.color *= visibility(i, position, facet, light.direction);
#endif
        before_last = sum;
        vec3 share = reflected(surface, light.direction, is_broad[i] ? lighting.lights[i].penumbra : 0.0);
#if SKY_SAMPLES
        if (is_sky_sample[i]) share = sky_share(surface.sky, light.direction);
#endif
        sum += light.color * share;
    }
#endif

    color = vec4(limited(sum) - (ROLE == TOP_UP ? limited(before_last) : vec3(0.0)), ROLE == BASE);
#if AS_WRITTEN && LINEAR
    color.a *= untoned_alpha;
#endif
#if WEIGHTED
    color = weighted(color, surface, texel);
#endif
    cut_out(texel);
}
