// The base colour, in sRGB.

vec4 albedo_aov(vec4 texel) {
    vec3 albedo = material.diffuse * texel.rgb;
    return vec4(LINEAR == 1 ? to_srgb(albedo) : albedo, 1.0);
}
