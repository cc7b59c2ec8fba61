// The number of the triangle, line or point in its mesh.

#include "aovs/packing.glsl"

vec4 elements_aov(vec4 texel) {
    return as_bytes(gl_PrimitiveID);
}
