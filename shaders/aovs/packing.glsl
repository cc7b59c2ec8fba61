// A whole number in four 8-bit channels, with its lowest byte in red.

vec4 as_bytes(int number) {
    return vec4((uvec4(number) >> uvec4(0, 8, 16, 24)) & 255u) / 255.0;
}
