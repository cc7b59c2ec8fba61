// The model's number, from 1, with its lowest byte in red.

vec4 ids_aov(vec4 texel) {
    return vec4((uvec3(material.id + 0.5) >> uvec3(0, 8, 16)) & 255u, 255.0) / 255.0;
}
