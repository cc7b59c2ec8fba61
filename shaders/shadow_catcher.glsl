// The shading model of a shadow catcher.
// Each light's colour is its share of all the light, so the sum is 1 in the open.

#include "darkening.glsl"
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

vec3 reflected(Surface surface, vec3 l) {
    return vec3(1.0);
}

// One round of refinement may be over 1 or under 0, and only their mean is not.
vec3 limited(vec3 sum) {
    return sum;
}
