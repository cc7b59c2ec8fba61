// Light from the environment. Each mipmap level of its panorama is blurred for one roughness.

#include "lighting.glsl"
#include "panorama.glsl"

uniform sampler2D prefiltered;

// As assets/environment/prefilter.py makes them: the last has a roughness of 1, each before it is smoother by one
// ratio, and the first is sharp.
const float LAST_LEVEL = ENVIRONMENT_LEVELS - 1.0, LEVEL_RATIO = ENVIRONMENT_RATIO;

vec3 environment_level(vec3 ray, float level) {
    vec3 radiance = textureLod(prefiltered, panorama_uv(ray, lighting.environment.turn), level).rgb;
    return radiance * lighting.environment.intensity;
}

// The mean radiance over a hemisphere, weighted by the cosine. The roughest lobe has just that shape.
vec3 diffuse_radiance(vec3 n) {
    return environment_level(n, LAST_LEVEL);
}

vec3 glossy_radiance(vec3 n, vec3 v, float roughness) {
    // A rough lobe leans from the mirror direction towards the normal.
    float alpha = roughness * roughness;
    vec3 ray = normalize(mix(reflect(-v, n), n, alpha * alpha));
    // On a tight curve one pixel reflects much of the sky, and a sharp lookup would sparkle.
    vec3 across = dFdx(ray), up = dFdy(ray);
    roughness = max(roughness, 0.3 * sqrt(sqrt(max(dot(across, across), dot(up, up)))));
    float smoothest = pow(LEVEL_RATIO, 1.0 - LAST_LEVEL);
    float level = roughness < smoothest ? roughness * roughness / (smoothest * smoothest)
                                        : LAST_LEVEL + log2(roughness) / log2(LEVEL_RATIO);
    return environment_level(ray, level);
}

// What a surface reflects of the environment with nothing in the way, and from round which directions that comes.
struct SkyResponse {
    vec3 broad, normal;  // from its whole hemisphere
    vec3 glossy, axis;   // from near the mirror direction
};

#if SKY_SAMPLES
// Under refinement, lights that casters can block share that response out: see assets/environment/sky_samples.py.
uniform sampler2D sky_totals;

SkyResponse per_unit_of_light(SkyResponse sky) {
    float turn = lighting.environment.turn;
    sky.glossy /= max(textureLod(sky_totals, panorama_uv(sky.axis, turn), 0.0).rgb, 1e-12);
    sky.broad /= max(textureLod(sky_totals, panorama_uv(sky.normal, turn), 1.0).rgb, 1e-12);
    return sky;
}

vec3 sky_share(SkyResponse sky, vec3 l) {
    float along = max(dot(sky.axis, l), 1e-9);
    return sky.broad * max(dot(sky.normal, l), 0.0) + sky.glossy * (pow(along, float(GLOSSY_EXPONENT)) + 0.02 * along);
}
#endif
