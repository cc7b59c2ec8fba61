// The model's number, from 1, with its lowest byte in red.

#include "surface.glsl"

out vec4 color;

void main() {
    color = vec4((uvec3(material.id + 0.5) >> uvec3(0, 8, 16)) & 255u, 255.0) / 255.0;
    cut_out(surface_texel());
}
