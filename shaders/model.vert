#include "instances.glsl"
#define VARYING out
#include "varyings.glsl"

layout(location = 1) in vec3 vertex_normal;
layout(location = 2) in vec2 vertex_uv;
layout(location = 3) in vec3 vertex_color;

uniform mat4 camera;
uniform vec4 clip_planes[2];
uniform float handedness;  // -1 under a mirroring scale

#if RELAYED
// Mesa's software rasteriser checks bounds on each read of a uniform, at every pixel; a flat input is much cheaper.
uniform vec4 rows[ROWS];
flat out vec4 relayed_rows[ROWS];
#endif

// Later passes find a surface again by its depth, so every variant must compute the very same one.
invariant gl_Position;

void main() {
    mat3x4 pose = instance_pose();
    vec4 world = vec4(vec4(vertex_position, 1.0) * pose, 1.0);
    gl_Position = camera * world;
    gl_ClipDistance[0] = dot(clip_planes[0], world);
    gl_ClipDistance[1] = dot(clip_planes[1], world);
#if SURFACE
    position = world.xyz;
    normal = carry_normal(pose, vertex_normal) * handedness;
#endif
#if PAINT
    diffuse = instance_paint(0);
    ambient = instance_paint(1);
#if EMISSIVE_MAP
    emissive = instance_paint(3).rgb;
#else
    ambient.rgb += instance_paint(3).rgb;
#endif
#endif
#if RELAYED
    relayed_rows = rows;
#endif
#if SHINY
    specular = instance_paint(2);
#endif
#if UVS
    uv = vertex_uv;
#endif
#if VERTEX_COLORS
    tint = vertex_color;
#endif
}
