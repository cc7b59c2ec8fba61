// What model.vert hands to a fragment shader. The linker drops whatever that one does not read.

// The struct Material and its maps, which gl/shaders/materials.py writes from the declared parameters.
#include MATERIAL

#if VERTEX_STAGE
#define VARYING out
#else
#define VARYING in
#endif

VARYING vec3 position;
VARYING vec3 normal;
VARYING vec4 tangent;  // w: the bitangent's side
VARYING vec2 uv;
VARYING vec2 second_uv;
centroid VARYING vec4 tint;
flat VARYING int drawn_instance;
flat VARYING Material material;
