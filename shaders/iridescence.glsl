// A thin film's interference colours, by the method of Belcour and Barla's "A Practical Extension to Microfacet Theory
// for the Modeling of Varying Iridescence" (2017).

#include "brdf.glsl"

const float TAU = 6.2831853;
const int HARMONICS = 2;

// The eye's response to a wave of light over all wavelengths, where two paths differ by `delay` nanometres and by a
// phase. The paper fits each of CIE's X, Y and Z with a Gaussian in wavenumber, and X with a second one.
vec3 eye_response(float delay, vec3 phase) {
    const vec4 AREA = vec4(0.8466, 1.0002, 1.0011, 0.1539);
    const vec4 WAVENUMBER = vec4(1.6810e-3, 1.7953e-3, 2.2084e-3, 2.2399e-3);
    const vec4 VARIANCE = vec4(4.3278e-9, 9.3046e-9, 6.6121e-9, 4.5282e-9);
    const mat3 XYZ_TO_SRGB = mat3(3.2405, -0.9693, 0.0556, -1.5371, 1.8760, -0.2040, -0.4985, 0.0416, 1.0572);
    float angle = TAU * delay;
    vec4 lobes = AREA * cos(WAVENUMBER * angle + phase.xyzx) * exp(-VARIANCE * angle * angle);
    return XYZ_TO_SRGB * (lobes.xyz + vec3(lobes.w, 0.0, 0.0));
}

vec3 reflectance_between(vec3 ior, float other, float cosine) {
    vec3 amplitude = (ior - other) / (ior + other);
    return mix(amplitude * amplitude, vec3(1.0), fresnel_weight(cosine));
}

// What a film reflects, over a base that reflects `base_f0` head on when it is bare.
vec3 film_reflectance(float cos_outside, float ior, float thickness, vec3 base_f0) {
    ior = mix(1.0, ior, smoothstep(0.0, 0.03, thickness));  // no film is no boundary
    float cos_inside = sqrt(1.0 - (1.0 - cos_outside * cos_outside) / (ior * ior));
    vec3 root = sqrt(clamp(base_f0, 0.0, 0.9999)), base_ior = (1.0 + root) / (1.0 - root);
    vec3 top = reflectance_between(vec3(ior), 1.0, cos_outside);
    vec3 bottom = reflectance_between(base_ior, ior, cos_inside);
    // Light turns half a wave where it is reflected by a denser medium.
    vec3 phase = mix(vec3(0.5 * TAU), vec3(TAU), lessThan(base_ior, vec3(ior)));

    // Airy's sum over the paths in the film: its mean, and then the first terms of its Fourier series.
    vec3 round_trip = clamp(top * bottom, 1e-5, 0.9999), let_in = 1.0 - top;
    vec3 from_within = let_in * let_in * bottom / (1.0 - round_trip);
    vec3 sum = top + from_within, amplitude = from_within - let_in;
    for (int order = 1; order <= HARMONICS; order++) {
        amplitude *= sqrt(round_trip);
        sum += 2.0 * amplitude * eye_response(order * 2.0 * ior * thickness * cos_inside, order * phase);
    }
    return clamp(sum, 0.0, 1.0);
}

// The reflectance head on for which Schlick's approximation gives the film's own at this angle.
vec3 film_f0(float n_v, float ior, float thickness, vec3 base_f0) {
    float grazing = min(fresnel_weight(n_v), 0.9999);
    return clamp((film_reflectance(n_v, ior, thickness, base_f0) - grazing) / (1.0 - grazing), 0.0, 1.0);
}
