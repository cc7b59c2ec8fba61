// Roberts's R2 sequence: from 0 to 1, and as unlike as can be in neighbouring pixels.

const vec2 R2 = vec2(0.7548777, 0.5698403);

uniform vec2 corner;  // of this tile in the whole picture

vec2 whole_picture_pixel() {
    return floor(gl_FragCoord.xy) + corner;
}

float even_noise(vec2 pixel) {
    return fract(dot(mod(pixel, 256.0), R2));
}
