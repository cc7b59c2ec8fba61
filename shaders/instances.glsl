// Each instance's pose and colours, looked up by its number. A draw call is then just a list of numbers.

layout(location = 0) in vec3 vertex_position;
layout(location = 4) in int instance;

uniform samplerBuffer poses;   // three rows of a matrix
uniform samplerBuffer paints;  // diffuse and weight, ambient and id, specular and shininess, emissive

// The rows are stored as columns, so it multiplies from the right.
mat3x4 instance_pose() {
    return mat3x4(texelFetch(poses, 3 * instance), texelFetch(poses, 3 * instance + 1), texelFetch(poses, 3 * instance + 2));
}

vec4 instance_paint(int part) {
    return texelFetch(paints, 4 * instance + part);
}

// By the cofactor matrix, which is the inverse transpose up to a factor, and exists even for a scale of zero.
vec3 carry_normal(mat3x4 pose, vec3 normal) {
    vec3 largest = max(abs(pose[0].xyz), max(abs(pose[1].xyz), abs(pose[2].xyz)));
    mat3 rows = mat3(pose) / max(largest.x, max(largest.y, largest.z));
    vec3 carried = normal * mat3(cross(rows[1], rows[2]), cross(rows[2], rows[0]), cross(rows[0], rows[1]));
    return carried * inversesqrt(max(dot(carried, carried), 1e-36));
}
