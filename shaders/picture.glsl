// The finished picture, or the sum of its subframes, for a pass that reads it sample by sample.

#if SAMPLES > 1
uniform sampler2DMS picture;
#else
uniform sampler2D picture;
#endif

vec4 picture_sample(int index) {
    return texelFetch(picture, ivec2(gl_FragCoord.xy), index);
}
