// What a shadow catcher blends over the picture: black with an alpha, or else a grey that multiplies it.

#include "surface.glsl"

vec4 darkening(float share_of_light, vec4 texel) {
    float blocked = (1.0 - share_of_light) * material.opacity * texel.g;
    return TRANSPARENT == 1 ? vec4(0.0, 0.0, 0.0, blocked) : vec4(vec3(1.0 - blocked), 1.0);
}
