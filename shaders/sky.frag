#include "backdrop.glsl"

in vec2 place;

uniform mat3 rays;

out vec4 color;

void main() {
    color = backdrop(normalize(rays * vec3(place, 1.0)), 0.0);
}
