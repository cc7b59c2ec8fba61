#include "instances.glsl"

out vec3 corner;
flat out int corner_id;

void main() {
    corner = vec4(vertex_position, 1.0) * instance_pose();
    corner_id = gl_VertexID;
}
