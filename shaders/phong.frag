// Per-pixel Phong shading. EACH_LAMP lists the pass's lamps with their kinds as constants,
// so the compiler keeps only the code that they need.

#include "surface.glsl"
#if LAMPS
#include "lamps.glsl"
#endif
#if TILES
#include "shadow_maps.glsl"
#endif

uniform vec4 eye;  // w is 0 for an orthographic camera
DECLARE_SLIDES

out vec4 color;

vec3 n, reflected_eye, albedo, gloss, facet;
float pixel;

#if LAMPS
vec3 lit_by(int index, bool directional, int cone, bool attenuated, int first_tile, int tiles, vec3 slide) {
    Lamp lamp = lamp_at(index);
    vec3 l = directional ? lamp.position.xyz : normalize(lamp.position.xyz - position);
    float facing = dot(n, l);
    float share = facing > 0.0 ? 1.0 : 0.0;
    if (cone == 1) share *= hard_cone(lamp, l);
    if (cone == 2) share *= soft_cone(lamp, l);
    if (attenuated) share *= falloff(lamp, position);
#if TILES
    if (tiles > 0) share *= unshadowed(first_tile, tiles, position, facet, pixel, l);
#endif
    vec3 response = albedo * max(facing, 0.0);
#if SHINY
    // e·reflect(l) equals reflect(e)·l, which spares a reflection for each lamp.
    response += gloss * pow(clamp(dot(reflected_eye, l), 1e-20, 1.0), specular.a);
#endif
    return lamp.color * slide * share * response;
}
#endif

void main() {
    vec4 texel = surface_texel();
    albedo = texel.rgb * diffuse.rgb;
    vec3 sum = vec3(0.0), before_last = sum;
#if BASE || TOP_UP
    sum = texel.rgb * ambient.rgb;
#if EMISSIVE_MAP
    sum += texture(emissive_map, placed_uv(3)).rgb * emissive;
#endif
#endif

#if LAMPS
    n = surface_normal();
#if SHINY
    reflected_eye = reflect(normalize(position * eye.w - eye.xyz), n);
    gloss = specular.rgb;
#if SPECULAR_MAP
    gloss *= texture(specular_map, placed_uv(2)).rgb;
#endif
#endif
#if TILES
    vec3 across = dFdx(position), up = dFdy(position);
    pixel = sqrt(min(dot(across, across), dot(up, up)));
    facet = WIREFRAME == 1 ? n : direction(cross(across / max(pixel, 1e-30), up));
    facet = dot(facet, n) < 0.0 ? -facet : facet;
#endif
#define LAMP(index, directional, cone, attenuated, first_tile, tiles, slide) before_last = sum; sum += lit_by(index, directional, cone, attenuated, first_tile, tiles, slide);
    EACH_LAMP
#endif

#if TOP_UP
    color = vec4(min(sum, 1.0) - min(before_last, 1.0), 0.0);
#else
    color = vec4(min(sum, 1.0), BASE);
#endif
#if WEIGHTED
    color *= SEE_THROUGH == 1 ? diffuse.a * texel.a : diffuse.a;
#endif
    cut_out(texel);
}
