// What model.vert hands to a fragment shader. The linker drops whatever that one does not read.

#include "material.glsl"

#if VERTEX_STAGE
#define VARYING out
#else
#define VARYING in
#endif

VARYING vec3 position;
VARYING vec3 normal;
VARYING vec2 uv;
centroid VARYING vec3 tint;
flat VARYING Material material;
