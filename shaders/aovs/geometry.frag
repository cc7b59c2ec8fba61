// The shading normal and the depth along the view, as they are.

#include "surface.glsl"

uniform vec4 eye_plane;  // through the eye, facing along the view

out vec4 color;

void main() {
    color = vec4(surface_normal(), max(dot(eye_plane, vec4(position, 1.0)), 0.0));
    cut_out(surface_texel());
}
