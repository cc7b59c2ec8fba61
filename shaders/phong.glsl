// The Phong shading model. A model gives lit.frag a Surface, and four functions of it.

#include "surface.glsl"

struct Surface {
    vec3 normal;
    vec3 reflected_eye;
    vec3 texture_color;
    vec3 diffuse;
    vec3 specular;
};

// `e` points to the eye.
Surface surface_at(vec3 texture_color, vec3 n, vec3 e) {
    vec3 specular = material.specular * SAMPLE(specular_map, SPECULAR_MAP).rgb;
    return Surface(n, reflect(-e, n), texture_color, texture_color * material.diffuse, specular);
}

// What it shows with no light on it.
vec3 ambient_and_emitted(Surface surface) {
    return (UNLIT == 1 ? surface.diffuse : surface.texture_color * material.ambient) + emitted(surface.texture_color);
}

// The share of a light in direction `l` that it sends to the eye. `penumbra` is the light's angular radius.
vec3 reflected(Surface surface, vec3 l, float penumbra) {
    float facing = dot(surface.normal, l);
    vec3 share = surface.diffuse * facing;
#if SHINY
    // e.reflect(l) equals reflect(e).l, which spares a reflection for each light.
    share += surface.specular * pow(clamp(dot(surface.reflected_eye, l), 1e-20, 1.0), material.shininess);
#endif
    return facing > 0.0 ? share : vec3(0.0);
}

// A colour is clamped once its lights are summed.
vec3 limited(vec3 sum) {
    return min(sum, 1.0);
}

// Its colour as it is blended with what is behind it.
vec4 weighted(vec4 color, Surface surface, vec4 texel) {
    return color * surface_opacity(texel);
}
