// Where rays leave solid glass, for refraction.glsl.

#include "surface.glsl"

uniform vec4 eye_plane;

out vec4 color;

void main() {
    color = vec4(direction(normal) * material.id, dot(eye_plane, vec4(position, 1.0)));
}
