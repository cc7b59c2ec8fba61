// The share of a light that one face of some glass lets through. Alpha is its depth, of which the least is kept.

#include "brdf.glsl"
#include "absorption.glsl"
#include "surface.glsl"

uniform vec4 light;

out vec4 color;

void main() {
    vec4 texel = surface_texel();
    float clear = material.transmission * NUMBER_IN(transmission_map, TRANSMISSION_MAP);
    clear *= 1.0 - material.metallic * NUMBER_IN(metallic_map, METALLIC_MAP);
    vec3 share = material.diffuse * texel.rgb * clear;
    share *= unabsorbed(usual_path());
    if (material.shares_tint > 0.0) share = sqrt(share);
    // The rim where a face is edge on to the light is thinner than a texel, and would show as dots.
    float cosine = max(abs(dot(direction(normal), direction(light.xyz - position * light.w))), 0.3);
    share *= 1.0 - mix(min(material.reflectance, 1.0), vec3(1.0), fresnel_weight(cosine));
    color = vec4(share, clamp(gl_FragCoord.z, 0.0, 1.0));
    cut_out(texel);
}
