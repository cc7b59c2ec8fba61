// A shadow catcher's shadows, from the share of the light that reached it.

#include "scratch.glsl"
#include "shadow_catcher.glsl"

out vec4 color;

void main() {
    vec4 texel = surface_texel();
    color = darkening(scratch_sum(), texel);
    cut_out(texel);
}
