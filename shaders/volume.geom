// A triangle's share of a shadow volume: its caps, and a side for each edge on the silhouette.
//
// Every triangle is turned to face the light and casts a volume of its own, which is right for any mesh. Two that
// meet facing the same way would draw their shared side twice with opposite signs, so neither does. For a solid
// (SOLID), the triangles that already face the light are enough.

layout(triangles_adjacency) in;
layout(triangle_strip, max_vertices = 18) out;

invariant gl_Position;  // faces that share a corner must agree on it

in vec3 corner[];
flat in int corner_id[];

uniform mat4 camera;
uniform vec4 light;
uniform float far_w;
uniform float handedness;
uniform vec4 limit;  // a plane

// Both triangles on an edge must agree on each other's facing to the last bit, or the count leaks.
// Taking the corners in the order of their ids makes them do the same arithmetic.
bool faces_light(vec3 a, vec3 b, vec3 c, ivec3 id) {
    bool swapped = false;
    vec3 spare;
    if (id.x > id.y) { spare = a; a = b; b = spare; id = id.yxz; swapped = !swapped; }
    if (id.y > id.z) { spare = b; b = c; c = spare; id = id.xzy; swapped = !swapped; }
    if (id.x > id.y) { spare = a; a = b; b = spare; swapped = !swapped; }
    vec3 towards = normalize(light.xyz - a * light.w);
    return (dot(cross(b - a, c - a), towards) > 0.0) != swapped;
}

#define FACES(a, b, c) faces_light(corner[a], corner[b], corner[c], ivec3(corner_id[a], corner_id[b], corner_id[c]))
#define ON_SILHOUETTE(a, across, b) (corner_id[across] == corner_id[a] || FACES(b, a, across) != facing)

vec4 near_point(vec3 p) {
    return vec4(p, 1.0);
}

vec4 far_point(vec3 p) {
    return vec4(p * light.w - light.xyz, 0.0) + far_w * vec4(p, 1.0);
}

void emit(vec4 p) {
    gl_Position = camera * p;
    gl_ClipDistance[0] = dot(limit, p);
    EmitVertex();
}

void side(vec4 near_a, vec4 far_a, vec4 near_b, vec4 far_b) {
    emit(near_a); emit(far_a); emit(near_b); emit(far_b);
    EndPrimitive();
}

void main() {
    bool facing = FACES(0, 2, 4);
#if SOLID
    if (facing != (handedness > 0.0)) return;
#endif
    bool first = ON_SILHOUETTE(0, 1, 2), second = ON_SILHOUETTE(2, 3, 4), third = ON_SILHOUETTE(4, 5, 0);
    vec3 a = corner[0], b = facing ? corner[2] : corner[4], c = facing ? corner[4] : corner[2];
    vec4 near_a = near_point(a), near_b = near_point(b), near_c = near_point(c);
    vec4 far_a = far_point(a), far_b = far_point(b), far_c = far_point(c);
    if (facing ? first : third) side(near_a, far_a, near_b, far_b);
    if (second) side(near_b, far_b, near_c, far_c);
    if (facing ? third : first) side(near_c, far_c, near_a, far_a);
#if NEAR_CAP
    emit(near_a); emit(near_b); emit(near_c);
    EndPrimitive();
#endif
#if FAR_CAP
    emit(far_a); emit(far_c); emit(far_b);
    EndPrimitive();
#endif
}
