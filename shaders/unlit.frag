// A model in one colour, or in none for a pass that wants only its depth or its stencil.

#include "surface.glsl"

uniform vec4 flat_color;

out vec4 color;

void main() {
    color = flat_color;
    cut_out(surface_texel());
}
