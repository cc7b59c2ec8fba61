// The shading normal, as a colour.

#include "surface.glsl"

out vec4 color;

void main() {
    color = vec4(surface_normal() * 0.5 + 0.5, 1.0);
    cut_out(surface_texel());
}
