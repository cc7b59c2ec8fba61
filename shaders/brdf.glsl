// The terms of a microfacet BRDF, as in appendix B of the glTF 2.0 specification. `alpha` is the roughness squared.
// Each distribution is given times pi, which a light's colour would otherwise be multiplied by.

float pow5(float x) {
    float squared = x * x;
    return squared * squared * x;
}

// Schlick's approximation: how far reflectance has risen from its value head on to its value at a grazing angle.
float fresnel_weight(float cosine) {
    return pow5(clamp(1.0 - cosine, 0.0, 1.0));
}

// Trowbridge-Reitz, or GGX: how many facets face along the half vector.
float ggx_distribution(float n_h, float alpha) {
    float root = alpha / (max(1.0 - n_h * n_h, 0.0) + n_h * n_h * alpha * alpha);
    return root * root;
}

// Smith's height-correlated masking and shadowing, over 4 (n.l) (n.v).
float smith_visibility(float n_l, float n_v, float alpha) {
    float a2 = alpha * alpha;
    return 0.5 / (n_l * sqrt(mix(n_v * n_v, 1.0, a2)) + n_v * sqrt(mix(n_l * n_l, 1.0, a2)));
}

float microfacet_lobe(float n_l, float n_v, float n_h, float alpha) {
    return ggx_distribution(n_h, alpha) * smith_visibility(n_l, n_v, alpha);
}

// The same lobe with one alpha along the surface's x and another along its y. Directions are in that frame.
float anisotropic_lobe(vec3 l, vec3 v, vec3 h, vec2 alphas) {
    vec3 stretched = vec3(h.xy / alphas, h.z);
    float root = 1.0 / max(dot(stretched, stretched), 1e-12);
    float masking = l.z * length(vec3(v.xy * alphas, v.z)) + v.z * length(vec3(l.xy * alphas, l.z));
    return root * root / (alphas.x * alphas.y) * 0.5 / max(masking, 1e-9);
}

// Cloth's fibres: the "Charlie" distribution of Estevez and Kulla, with the visibility of Neubelt and Pettineo.
float sheen_lobe(float n_l, float n_v, float n_h, float alpha) {
    float distribution = (1.0 + 0.5 / alpha) * pow(max(1.0 - n_h * n_h, 1e-6), 0.5 / alpha);
    return distribution * min(0.25 / (n_l + n_v - n_l * n_v), 1.0);
}

// What each lobe reflects of an even white sky, from assets/environment/brdf_table.py.
uniform sampler2D brdf_table;

struct LobeAlbedo {
    float head_on, grazing;  // the shares of a microfacet lobe's two reflectances
    float sheen;
};

LobeAlbedo lobe_albedo(float n_v, float roughness) {
    // The first and last texels' centres hold the values at 0 and 1.
    vec2 uv = (vec2(sqrt(n_v), roughness) * (BRDF_TABLE_SIDE - 1.0) + 0.5) / BRDF_TABLE_SIDE;
    vec3 texel = textureLod(brdf_table, uv, 0.0).rgb;
    return LobeAlbedo(texel.r, texel.g, texel.b);
}
