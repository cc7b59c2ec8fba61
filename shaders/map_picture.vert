// One triangle over a square from -1 to 1, which a matrix places in the picture.

uniform mat4 placing;

out vec2 place;

void main() {
    place = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0;
    gl_Position = placing * vec4(place, 0.0, 1.0);
}
