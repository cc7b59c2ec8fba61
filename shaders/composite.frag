// A blended surface's clamped sum of lights, weighted by its opacity.

#include "scratch.glsl"
#include "surface.glsl"

out vec4 color;

void main() {
    vec4 texel = surface_texel();
    color = vec4(scratch_sum(), 1.0) * surface_opacity(texel);
    cut_out(texel);
}
