// From the picture's radiance to 8-bit sRGB. Each sample is tone mapped before they are averaged: the other way round,
// one very bright sample would fill its pixel, and the edge would be jagged.

#include "color.glsl"
#include "tone_mapping.glsl"

// Alpha is how much of the background colour is covered. An overlay writes 2, and is shown as it is.
#if SAMPLES > 1
uniform sampler2DMS radiance;
#else
uniform sampler2D radiance;
#endif
uniform float exposure;
uniform vec3 background;  // linear
uniform vec2 corner;      // of this tile in the whole picture

out vec4 color;

// From -0.5 to 0.5, and as unlike as can be in neighbouring pixels: Roberts's R2 sequence.
float dither() {
    return fract(dot(mod(floor(gl_FragCoord.xy) + corner, 256.0), vec2(0.7548777, 0.5698403))) * 0.98 - 0.49;
}

void main() {
    // The background is shown as written. That fades out under a faint veil, which would otherwise have a hard rim.
    vec3 correction = background - tone_mapped(background * exposure);
    // Averaged as square roots, which are near enough to sRGB for an edge to look as smooth as under Phong shading.
    vec4 sum = vec4(0.0);
    for (int i = 0; i < SAMPLES; i++) {
        vec4 texel = clamp(texelFetch(radiance, ivec2(gl_FragCoord.xy), i), 0.0, 6e4);
        float cover = min(texel.a, 1.0), bare = (1.0 - cover) * (1.0 - cover);
#if TRANSPARENT
        vec3 light = tone_mapped(texel.rgb * (exposure / max(cover, 1e-4)));
#else
        vec3 light = tone_mapped(texel.rgb * exposure) + correction * (bare * bare) * (bare * bare);
#endif
        sum += vec4(sqrt(texel.a > 1.5 ? texel.rgb : max(light, 0.0)) * (TRANSPARENT == 1 ? cover : 1.0), cover);
    }
    float alpha = TRANSPARENT == 1 ? sum.a / SAMPLES : 1.0;
    vec3 root = sum.rgb / (SAMPLES * max(alpha, 1e-4));
    vec3 srgb = to_srgb(root * root) + (sum.a > 0.0 ? dither() / 255.0 : 0.0);
    color = vec4(srgb * alpha, alpha);
}
