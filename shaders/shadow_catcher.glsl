// The shading model of a shadow catcher.
// Each light's colour is its share of all the light, so the sum is 1 in the open.

#include "surface.glsl"

uniform float unshadowed_share;  // what is left when every light is blocked

struct Surface {
    vec3 normal;
};

Surface surface_at(vec3 texture_color, vec3 n, vec3 e) {
    return Surface(n);
}

vec3 ambient_and_emitted(Surface surface) {
    return vec3(unshadowed_share);
}

vec3 reflected(Surface surface, vec3 l, float penumbra) {
    return vec3(1.0);
}

// One subframe may be over 1 or under 0, and only their mean is not.
vec3 limited(vec3 sum) {
    return sum;
}

// What it blends over the picture: black with an alpha, or else a colour that multiplies it.
vec4 darkening(vec3 share_of_light, vec4 texel) {
    vec3 blocked = (1.0 - share_of_light) * material.opacity * texel.g;
    return TRANSPARENT == 1 ? vec4(0.0, 0.0, 0.0, dot(blocked, vec3(1.0 / 3.0))) : vec4(1.0 - blocked, 1.0);
}

vec4 weighted(vec4 color, Surface surface, vec4 texel) {
    return darkening(color.rgb, texel);
}
