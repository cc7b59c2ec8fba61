// The physical shading model: glTF's metallic-roughness material, under an optional sheen and clear coat.

#include "absorption.glsl"
#include "brdf.glsl"
#include "surface.glsl"
#if ENVIRONMENT
#include "environment.glsl"
#endif
#if REFRACTS
#include "refraction.glsl"
#endif
#if IRIDESCENT
#include "iridescence.glsl"
#endif

// A perfectly smooth surface would show a point light in no pixel at all.
const float LEAST_ROUGHNESS = 0.045;
const float COAT_REFLECTANCE = 0.04;
const float BROAD_TEXELS = 32.0;  // across an occlusion map that is blurred to what shadows can show

struct Surface {
    vec3 normal, view;
    float n_v;
    vec3 texture_color, base_color;
    float metallic, roughness, occlusion, transmission;

#if ANISOTROPIC
    mat3 grain;  // the direction that highlights stretch in, the one across it, and the normal
    float anisotropy;
#endif

    vec3 dielectric_f0, metal_f0;  // its reflectance head on
    float dielectric_f90;
    vec3 metal_boost;       // gives back the light that bounces between facets
    vec3 specular_albedo;   // what its specular lobe reflects of an even sky
    float entering;         // the share of that sky which passes into a dielectric

    vec3 sheen_color;
    float sheen_roughness, sheen_albedo;
    vec3 coat_normal;
    float coat_roughness;
    float coat_share;   // of the light, which the clear coat reflects
    float base_share;   // which neither the coat nor the sheen takes
#if ENVIRONMENT
    SkyResponse sky;
    vec3 open_sky;  // what it reflects of the environment with nothing in the way
#endif
};

float largest(vec3 v) {
    return max(v.x, max(v.y, v.z));
}

void read_base_layer(inout Surface surface) {
    // glTF packs these three into one image, which is then read once.
    vec4 shared_texel = SAMPLE(roughness_map, ROUGHNESS_MAP);
#define PACKED(map, bits) ((bits & WITH_ROUGHNESS) != 0 ? shared_texel[bits / CHANNEL] : NUMBER_IN(map, bits))
    surface.base_color = material.diffuse * surface.texture_color;
    surface.metallic = material.metallic * PACKED(metallic_map, METALLIC_MAP);
    surface.roughness = material.roughness * shared_texel[ROUGHNESS_MAP / CHANNEL];
    surface.occlusion =
        OCCLUSION_MAP != 0 ? mix(1.0, PACKED(occlusion_map, OCCLUSION_MAP), material.occlusion_strength) : 1.0;
#if FINDS_OCCLUSION && SPLITS_OCCLUSION
    // The sky's own shadows find the broad occlusion, so the map is left only the detail that they would miss.
    ivec2 size = textureSize(occlusion_map, 0);
    float level = max(log2(max(size.x, size.y) / BROAD_TEXELS), 0.0);
    float broad = textureLod(occlusion_map, UV_OF(occlusion_map, OCCLUSION_MAP), level)[OCCLUSION_MAP / CHANNEL];
    surface.occlusion = min(surface.occlusion / max(mix(1.0, broad, material.occlusion_strength), 1e-3), 1.0);
#endif
    surface.transmission =
        TRANSMISSIVE == 1 ? material.transmission * NUMBER_IN(transmission_map, TRANSMISSION_MAP) : 0.0;
    surface.dielectric_f90 = material.specular_strength * NUMBER_IN(specular_strength_map, SPECULAR_STRENGTH_MAP);
    vec3 f0 = material.reflectance * SAMPLE(specular_color_map, SPECULAR_COLOR_MAP).rgb;
    surface.dielectric_f0 = min(f0, 1.0) * surface.dielectric_f90;
    surface.metal_f0 = surface.base_color;
}

#if IRIDESCENT
void read_film(inout Surface surface) {
    float strength = material.iridescence * NUMBER_IN(iridescence_map, IRIDESCENCE_MAP);
    float share = NUMBER_IN(iridescence_thickness_map, IRIDESCENCE_THICKNESS_MAP), ior = material.iridescence_ior;
    float thickness = mix(material.least_iridescence_thickness, material.iridescence_thickness, share);
    vec3 over_dielectric = film_f0(surface.n_v, ior, thickness, surface.dielectric_f0);
    surface.dielectric_f0 = mix(surface.dielectric_f0, over_dielectric, strength);
    surface.metal_f0 = mix(surface.metal_f0, film_f0(surface.n_v, ior, thickness, surface.metal_f0), strength);
}
#endif

#if ANISOTROPIC
void read_grain(inout Surface surface) {
    // A map holds a direction in red and green, and a strength in blue.
    vec3 texel = ANISOTROPY_MAP != 0 ? SAMPLE(anisotropy_map, ANISOTROPY_MAP).rgb : vec3(1.0, 0.5, 1.0);
    float angle = radians(material.anisotropy_rotation) + atan(texel.g - 0.5, texel.r - 0.5 + 1e-9);
    vec3 n = surface.normal;
    vec2 st = NORMAL_MAP != 0 ? UV_OF(normal_map, NORMAL_MAP) : UV_OF(anisotropy_map, ANISOTROPY_MAP);
    vec3 along = tangent_frame(n, st) * vec3(cos(angle), sin(angle), 0.0);
    // With no uvs to follow, the grain runs round the Y axis.
    along = direction(dot(along, along) > 0.01 ? along : cross(n, abs(n.y) < 0.999 ? vec3(0, 1, 0) : vec3(0, 0, 1)));
    surface.grain = mat3(along, cross(n, along), n);
    surface.anisotropy = material.anisotropy * texel.b;
}
#endif

void balance_energy(inout Surface surface) {
    LobeAlbedo lobe = lobe_albedo(surface.n_v, surface.roughness);
    float lost = 1.0 / (lobe.head_on + lobe.grazing) - 1.0;
    surface.metal_boost = 1.0 + surface.metal_f0 * lost;
    vec3 metal = (surface.metal_f0 * lobe.head_on + lobe.grazing) * surface.metal_boost;
    vec3 dielectric = surface.dielectric_f0 * lobe.head_on + surface.dielectric_f90 * lobe.grazing;
    surface.specular_albedo = mix(dielectric, metal, surface.metallic);
    surface.entering = (1.0 - surface.metallic) * (1.0 - largest(dielectric));
}

void read_outer_layers(inout Surface surface) {
    surface.base_share = 1.0;
    surface.coat_share = 0.0;
#if SHEEN
    surface.sheen_color = material.sheen_color * SAMPLE(sheen_color_map, SHEEN_COLOR_MAP).rgb;
    surface.sheen_roughness = max(material.sheen_roughness * NUMBER_IN(sheen_roughness_map, SHEEN_ROUGHNESS_MAP), 0.07);
    surface.sheen_albedo = lobe_albedo(surface.n_v, surface.sheen_roughness).sheen;
    surface.base_share -= largest(surface.sheen_color) * surface.sheen_albedo;
#endif
#if CLEARCOAT
    surface.coat_normal = MAPPED_NORMAL(clearcoat_normal_map, CLEARCOAT_NORMAL_MAP, material.clearcoat_normal_scale);
    surface.coat_roughness = material.clearcoat_roughness * NUMBER_IN(clearcoat_roughness_map, CLEARCOAT_ROUGHNESS_MAP);
    float reflectance = mix(COAT_REFLECTANCE, 1.0, fresnel_weight(abs(dot(surface.coat_normal, surface.view))));
    surface.coat_share = material.clearcoat * NUMBER_IN(clearcoat_map, CLEARCOAT_MAP) * reflectance;
    surface.base_share *= 1.0 - surface.coat_share;
#endif
}

#if ENVIRONMENT
// The split sum: the sky's mean over a lobe, times what that lobe reflects of an even sky.
SkyResponse sky_response(Surface surface) {
    vec3 n = surface.normal;
    vec3 matte = surface.base_color * (surface.entering * (1.0 - surface.transmission) * surface.base_share);
#if SHEEN
    matte += surface.sheen_color * (surface.sheen_albedo * (1.0 - surface.coat_share));
#endif
    vec3 facing = n;
#if ANISOTROPIC
    // One lookup cannot be stretched. McAuley's bent normal (2015) stretches the picture that the lookups make.
    vec3 across = surface.grain[1], bent = direction(surface.view - across * dot(across, surface.view));
    float kept = 1.0 - surface.anisotropy * (1.0 - surface.roughness);
    facing = normalize(mix(bent, n, pow(kept, 4.0)));
#endif
    vec3 specular =
        surface.specular_albedo * surface.base_share * glossy_radiance(facing, surface.view, surface.roughness);
    float spread = smoothstep(0.4, 0.9, surface.roughness);
    vec3 broad = matte * diffuse_radiance(n) + specular * spread, glossy = specular * (1.0 - spread);
#if CLEARCOAT
    glossy += surface.coat_share * glossy_radiance(surface.coat_normal, surface.view, surface.coat_roughness);
#endif
    // Leaning towards the normal keeps the lobe from dipping into the surface itself.
    vec3 axis = direction(reflect(-surface.view, n) + 0.6 * n);
    return SkyResponse(broad * surface.occlusion, n, glossy * surface.occlusion, axis);
}
#endif

Surface surface_at(vec3 texture_color, vec3 n, vec3 e) {
    Surface surface;
    surface.normal = n;
    surface.view = e;
    surface.n_v = clamp(abs(dot(n, e)), 1e-4, 1.0);
    surface.texture_color = texture_color;
    read_base_layer(surface);
#if IRIDESCENT
    read_film(surface);
#endif
#if ANISOTROPIC
    read_grain(surface);
#endif
    balance_energy(surface);
    read_outer_layers(surface);
#if ENVIRONMENT
    surface.sky = sky_response(surface);
    surface.open_sky = surface.sky.broad + surface.sky.glossy;
#endif
#if SKY_SAMPLES
    surface.sky = per_unit_of_light(surface.sky);
#endif
    return surface;
}

vec3 ambient_and_emitted(Surface surface) {
    vec3 radiance = emitted(surface.texture_color) * (1.0 - surface.coat_share);
#if UNLIT
    radiance += surface.base_color;
#elif ENVIRONMENT && !SKY_SAMPLES
    radiance += surface.open_sky;
#endif
    return radiance;
}

float alpha_of(float roughness) {
    return max(roughness * roughness, LEAST_ROUGHNESS * LEAST_ROUGHNESS);
}

// Pi times the BRDF, times the cosine.
vec3 reflected(Surface surface, vec3 l, float penumbra) {
    vec3 h = (l + surface.view) * inversesqrt(max(dot(l + surface.view, l + surface.view), 1e-12));
    float n_l = max(dot(surface.normal, l), 0.0), n_h = dot(surface.normal, h);
    float grazing = fresnel_weight(dot(surface.view, h));
    // Polish would show each round's point of a broad light as a separate spark, so no lobe is narrower than its part.
    float narrowest = 0.5 * penumbra, alpha = max(alpha_of(surface.roughness), narrowest);
#if ANISOTROPIC
    vec2 alphas = vec2(mix(alpha, 1.0, surface.anisotropy * surface.anisotropy), alpha);
    vec3 local_l = vec3((l * surface.grain).xy, n_l), local_v = vec3((surface.view * surface.grain).xy, surface.n_v);
    float lobe = anisotropic_lobe(local_l, local_v, h * surface.grain, alphas);
#else
    float lobe = microfacet_lobe(n_l, surface.n_v, n_h, alpha);
#endif

    vec3 fresnel = mix(surface.dielectric_f0, vec3(surface.dielectric_f90), grazing);
    vec3 dielectric = surface.base_color * ((1.0 - largest(fresnel)) * (1.0 - surface.transmission)) + fresnel * lobe;
    vec3 metal = mix(surface.metal_f0, vec3(1.0), grazing) * surface.metal_boost * lobe;
    vec3 share = mix(dielectric, metal, surface.metallic) * (surface.base_share * n_l);
#if SHEEN
    float sheen = sheen_lobe(n_l, surface.n_v, n_h, alpha_of(surface.sheen_roughness));
    share += surface.sheen_color * (sheen * n_l * (1.0 - surface.coat_share));
#endif
#if CLEARCOAT
    vec3 n = surface.coat_normal;
    float coat_l = max(dot(n, l), 0.0), coat_v = clamp(abs(dot(n, surface.view)), 1e-4, 1.0);
    float coat_alpha = max(alpha_of(surface.coat_roughness), narrowest);
    share += surface.coat_share * coat_l * microfacet_lobe(coat_l, coat_v, dot(n, h), coat_alpha);
#endif
    return share;
}

// What it lets through of the light behind it, as tinted glass.
vec3 transmitted(Surface surface) {
    return surface.base_color * (surface.transmission * surface.entering * surface.base_share);
}

// Radiance has no upper limit but that of the 16-bit floats which hold it.
vec3 limited(vec3 sum) {
    return min(sum, 6e4);
}

#if WEIGHTED
layout(location = 0, index = 1) out vec4 transmittance;  // multiplies the colour behind

// Alpha comes in as 1 for the first pass over a surface, and as 0 for those that add to it.
vec4 weighted(vec4 color, Surface surface, vec4 texel) {
    vec3 through = transmitted(surface);
#if REFRACTS
    // What comes through is looked up, and takes the place of the colour that lies straight behind.
    Refracted seen = refracted(surface.normal, surface.view, surface.roughness);
    through *= unabsorbed(seen.path);
    color += vec4(through * seen.color.rgb, dot(through, vec3(1.0 / 3.0)) * (seen.color.a - 1.0));
    transmittance = vec4(1.0 - surface_opacity(texel));
    return vec4(limited(color.rgb), color.a) * surface_opacity(texel);
#else
#if THICK
    through *= unabsorbed(usual_path());
#endif
    transmittance.rgb = mix(vec3(1.0), through, surface_opacity(texel));
    transmittance.a = dot(transmittance.rgb, vec3(1.0 / 3.0));
    return vec4(color.rgb * surface_opacity(texel), color.a * (1.0 - transmittance.a));
#endif
}
#endif
