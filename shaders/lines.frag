#include "color.glsl"

flat in vec3 line_color;

out vec4 color;

void main() {
    color = LINEAR == 1 ? vec4(to_linear(line_color), 2.0) : vec4(line_color, 1.0);  // 2 escapes the tone map
}
