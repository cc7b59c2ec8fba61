// From the picture's radiance, or from a sum of subframes, to the 8-bit sRGB that is shown.

#include "color.glsl"
#include "noise.glsl"
#include "picture.glsl"
#include "tone_mapping.glsl"

uniform float subframes;  // that the picture is the sum of
uniform float exposure;

out vec4 color;

// From -0.5 to 0.5.
float dither() {
    return even_noise(whole_picture_pixel()) * 0.98 - 0.49;
}

// Alpha is how much of the background is covered. An overlay writes 2, and is shown as it is. The background colour and
// unlit materials are not tone mapped either. They write 0, or a little over 1 where alpha is needed for transparency.
vec3 displayed(vec4 texel) {
    if (texel.a > 1.5) return texel.rgb;
#if TRANSPARENT
    vec3 mapped = tone_mapped(texel.rgb * (exposure / clamp(texel.a, 1e-4, 1.0)));
    float untoned = clamp((texel.a - 1.0) / UNTONED_MARK, 0.0, 1.0);
#else
    vec3 mapped = tone_mapped(texel.rgb * exposure);
    float untoned = max(1.0 - texel.a, 0.0);
#endif
    // That fades out under a faint veil, to spare it a hard rim.
    untoned *= untoned;
    untoned *= untoned;
    return mix(mapped, min(texel.rgb, 1.0), untoned * untoned);
}

void main() {
#if LINEAR
    // Each sample is tone mapped before they are averaged, or one very bright sample would fill its pixel. They are
    // averaged as square roots, which are near enough to sRGB for an edge to look as smooth as under Phong shading.
    vec4 sum = vec4(0.0);
    for (int i = 0; i < SAMPLES; i++) {
        vec4 texel = clamp(picture_sample(i) / subframes, 0.0, 6e4);
        float cover = min(texel.a, 1.0);
        sum += vec4(sqrt(displayed(texel)) * (TRANSPARENT == 1 ? cover : 1.0), cover);
    }
    float alpha = TRANSPARENT == 1 ? sum.a / SAMPLES : 1.0;
    vec3 root = sum.rgb / (SAMPLES * max(alpha, 1e-4));
    color = vec4(to_srgb(root * root) + (sum.a > 0.0 ? dither() / 255.0 : 0.0), alpha);
#else
    color = picture_sample(0) / subframes;
    color.rgb /= max(color.a, 1e-4);
#endif
}
