// The second depth test of depth peeling: only what is nearer than the last layer passes.
#extension GL_ARB_sample_shading : enable

#include "surface.glsl"

#if SAMPLES > 1
uniform sampler2DMS peeled_depths;
#else
uniform sampler2D peeled_depths;
#endif
uniform vec2 sample_offsets[SAMPLES];  // from the pixel's centre

void main() {
    vec2 slope = vec2(dFdx(gl_FragCoord.z), dFdy(gl_FragCoord.z));
    // A sample's depth is worked out again here, so the last layer must fail in spite of rounding.
    float depth = gl_FragCoord.z + 4e-7 + 0.02 * (abs(slope.x) + abs(slope.y));
    int passed = 0;
    for (int i = 0; i < SAMPLES; i++) {
        float last = texelFetch(peeled_depths, ivec2(gl_FragCoord.xy), i).r;
        if (depth + dot(slope, sample_offsets[i]) < last) passed |= 1 << i;
    }
    cut_out(surface_texel());
#if SAMPLES > 1 && defined(GL_ARB_sample_shading)
    gl_SampleMask[0] = passed;
#else
    if (passed != int(0xFFFFFFFFu >> (32 - SAMPLES))) discard;
#endif
}
