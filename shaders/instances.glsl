// Each instance's pose, looked up by its number. A draw call is then just a list of numbers.

layout(location = 0) in vec3 vertex_position;
layout(location = 1) in int instance;

uniform samplerBuffer poses;  // three rows of a matrix each

// The rows are stored as columns, so it multiplies from the right.
mat3x4 instance_pose() {
    int row = 3 * instance;
    return mat3x4(texelFetch(poses, row), texelFetch(poses, row + 1), texelFetch(poses, row + 2));
}

// By the cofactor matrix, which is the inverse transpose up to a factor, and exists even for a scale of zero.
vec3 transform_normal(mat3x4 pose, vec3 normal) {
    vec3 largest = max(abs(pose[0].xyz), max(abs(pose[1].xyz), abs(pose[2].xyz)));
    mat3 rows = mat3(pose) / max(largest.x, max(largest.y, largest.z));
    vec3 turned = normal * mat3(cross(rows[1], rows[2]), cross(rows[2], rows[0]), cross(rows[0], rows[1]));
    return turned * inversesqrt(max(dot(turned, turned), 1e-36));
}
