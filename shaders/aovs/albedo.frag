// The base colour, in sRGB.

#include "surface.glsl"

out vec4 color;

void main() {
    vec4 texel = surface_texel();
    vec3 albedo = material.diffuse * texel.rgb;
    color = vec4(LINEAR == 1 ? to_srgb(albedo) : albedo, 1.0);
    cut_out(texel);
}
