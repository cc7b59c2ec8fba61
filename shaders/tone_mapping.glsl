// From radiance, which has no limit, to the linear light of a display, from 0 to 1.

// Khronos PBR Neutral: base colours stay as they are, and only highlights are compressed and whitened.
vec3 neutral(vec3 radiance) {
    const float REFLECTANCE = 0.04, KNEE = 0.8 - REFLECTANCE, WHITENING = 0.15;
    float least = min(radiance.r, min(radiance.g, radiance.b));
    radiance -= least < 2.0 * REFLECTANCE ? least - least * least / (4.0 * REFLECTANCE) : REFLECTANCE;
    float peak = max(max(radiance.r, radiance.g), max(radiance.b, KNEE));
    float new_peak = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    return mix(vec3(new_peak), radiance * (new_peak / peak), 1.0 / (WHITENING * (peak - new_peak) + 1.0));
}

// Stephen Hill's fit of the ACES rendering and display transforms, brightened as glTF viewers do.
vec3 aces(vec3 radiance) {
    const mat3 INTO = mat3(0.59719, 0.07600, 0.02840, 0.35458, 0.90834, 0.13383, 0.04823, 0.01566, 0.83777);
    const mat3 BACK = mat3(1.60475, -0.10208, -0.00327, -0.53108, 1.10813, -0.07276, -0.07367, -0.00605, 1.07602);
    vec3 v = INTO * radiance / 0.6;
    return BACK * ((v * (v + 0.0245786) - 0.000090537) / (v * (0.983729 * v + 0.4329510) + 0.238081));
}

const int NEUTRAL = 0, ACES = 1;

vec3 tone_mapped(vec3 radiance) {
    return clamp(TONE_MAP == NEUTRAL ? neutral(radiance) : TONE_MAP == ACES ? aces(radiance) : radiance, 0.0, 1.0);
}
