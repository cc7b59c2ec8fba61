// One subframe, which blending adds to the sum.

#include "picture.glsl"

out vec4 color;

void main() {
    color = vec4(0.0);
    for (int i = 0; i < SAMPLES; i++) color += min(picture_sample(i), 6e4) / SAMPLES;
}
