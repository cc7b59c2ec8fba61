#include "instances.glsl"
#include "varyings.glsl"
#if RELAYED
#include "lighting.glsl"
#endif

layout(location = 2) in vec3 vertex_normal;
layout(location = 3) in vec2 vertex_uv;
layout(location = 4) in vec4 vertex_color;
layout(location = 5) in vec2 vertex_second_uv;
layout(location = 6) in vec4 vertex_tangent;

uniform mat4 camera;
uniform vec4 clip_planes[2];
uniform float handedness;  // -1 under a mirroring scale

// Later passes find a surface again by its depth, so every variant must compute the very same one.
invariant gl_Position;

void main() {
    mat3x4 pose = instance_pose();
    vec4 world = vec4(vec4(vertex_position, 1.0) * pose, 1.0);
    gl_Position = camera * world;
    gl_ClipDistance[0] = dot(clip_planes[0], world);
    gl_ClipDistance[1] = dot(clip_planes[1], world);

    position = world.xyz;
    normal = transform_normal(pose, vertex_normal) * handedness;
    tangent = vec4(vec4(vertex_tangent.xyz, 0.0) * pose, vertex_tangent.w * handedness);
    uv = vertex_uv;
    second_uv = vertex_second_uv;
    tint = vertex_color;
    drawn_instance = instance;
    material = material_of(instance);
#if RELAYED
    relayed_lighting = lighting;
#endif
}
