// The instance's number, from 1.

#include "aovs/packing.glsl"

vec4 instances_aov(vec4 texel) {
    return as_bytes(drawn_instance + 1);
}
