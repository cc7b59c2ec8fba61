layout(location = 0) in vec3 end_position;
layout(location = 1) in vec3 end_color;

uniform mat4 camera;

flat out vec3 line_color;

void main() {
    gl_Position = camera * vec4(end_position, 1.0);
    line_color = end_color;
}
