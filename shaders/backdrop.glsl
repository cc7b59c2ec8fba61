// What shows where there is no model: a skybox or the environment, or else the background colour.

#include "panorama.glsl"

uniform vec4 background;
uniform float sky_intensity, sky_turn;
#if CUBE_SKY
uniform samplerCube sky;
#elif SKY
uniform sampler2D sky;
#endif

// `blur` is the angle to take its mean over, or 0 for the angle that a pixel spans.
vec4 backdrop(vec3 ray, float blur) {
#if SKY
    // A panorama's uv jumps at its seam, so the mipmap level comes from an angle.
    float pixel = length(dFdy(ray)), texels = (blur > 0.0 ? blur : pixel) / PI * textureSize(sky, 0).y;
#if CUBE_SKY
    vec3 flipped = ray * vec3(1.0, 1.0, -1.0);  // cube maps are left-handed
    vec3 texel = blur > 0.0 ? textureLod(sky, flipped, log2(max(2.0 * texels, 1.0))).rgb : texture(sky, flipped).rgb;
#else
    vec3 texel = textureLod(sky, panorama_uv(ray, sky_turn), log2(max(texels, 1.0))).rgb;
#endif
    return vec4(min(texel * sky_intensity, 6e4), 1.0);  // the most that the picture's 16-bit floats hold
#else
    return background;
#endif
}
