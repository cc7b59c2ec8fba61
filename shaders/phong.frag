// Per-pixel Phong shading. EACH_LAMP lists the pass's lamps with their kinds as constants,
// so the compiler keeps only the code that they need.

#include "surface.glsl"

// The eye, with a w of 0 if it is orthographic; the shadow maps' bias; then each lamp, with its slide and maps.
#if RELAYED
flat in vec4 relayed_rows[ROWS];
#define rows relayed_rows
#else
uniform vec4 rows[ROWS];
#endif
DECLARE_SLIDES

#if LAMPS
#include "lamps.glsl"
#endif
#if TILES
#include "shadow_maps.glsl"
#endif

out vec4 color;

vec3 n, reflected_eye, albedo, gloss, facet;
float pixel;

#if LAMPS
vec3 lit_by(int row, bool directional, int cone, int attenuation_row, int tile_row, int tiles, vec3 slide) {
    vec3 l = directional ? rows[row].xyz : normalize(rows[row].xyz - position);
    float facing = dot(n, l);
    float share = facing > 0.0 ? 1.0 : 0.0;
    if (cone == 1) share *= hard_cone(row, l);
    if (cone == 2) share *= soft_cone(row, l);
    if (attenuation_row > 0) share *= falloff(rows[attenuation_row].xyz, distance(rows[row].xyz, position));
#if TILES
    if (tiles > 0) share *= unshadowed(tile_row, tiles, position, facet, pixel, l);
#endif
    vec3 response = albedo * max(facing, 0.0);
#if SHINY
    // e·reflect(l) equals reflect(e)·l, which spares a reflection for each lamp.
    response += gloss * pow(clamp(dot(reflected_eye, l), 1e-20, 1.0), specular.a);
#endif
    return rows[row + 1].rgb * slide * share * response;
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
    reflected_eye = reflect(normalize(position * rows[0].w - rows[0].xyz), n);
    gloss = specular.rgb;
#if SPECULAR_MAP
    gloss *= texture(specular_map, placed_uv(2)).rgb;
#endif
#endif
#if TILES
    vec3 across = dFdx(position), up = dFdy(position);
    pixel = sqrt(max(min(dot(across, across), dot(up, up)), 1e-36));
    facet = WIREFRAME == 1 ? n : normalize(cross(across / pixel, up / pixel));
    facet = dot(facet, n) < 0.0 ? -facet : facet;
#endif
#define ADD(light) before_last = sum; sum += light;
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
