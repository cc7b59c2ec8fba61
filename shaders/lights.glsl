// What arrives at a point from a light, shadows aside.

#include "lighting.glsl"

#if LIGHTS
// What each light is. These are constants, so that the compiler keeps only the code that a light needs.
const int HARD_CONE = 1, SOFT_CONE = 2, SQUARED_CONE = 3;
const bool is_directional[LIGHTS] = bool[](LIGHT_IS_DIRECTIONAL);
const bool is_attenuated[LIGHTS] = bool[](LIGHT_IS_ATTENUATED);
const bool is_sky_sample[LIGHTS] = bool[](LIGHT_IS_SKY_SAMPLE);
const bool is_broad[LIGHTS] = bool[](LIGHT_IS_BROAD);
const int cone_of[LIGHTS] = int[](LIGHT_CONE);
const int projector_of[LIGHTS] = int[](LIGHT_PROJECTOR);  // -1 for none
const int first_map_of[LIGHTS] = int[](LIGHT_FIRST_MAP);
const int map_room_of[LIGHTS] = int[](LIGHT_MAP_ROOM);  // the most maps that it may have

struct IncidentLight {
    vec3 direction;  // towards the light
    vec3 color;
};

IncidentLight incident_light(int i, vec3 point) {
    Light light = lighting.lights[i];
    vec3 l = is_directional[i] ? light.position.xyz : normalize(light.position.xyz - point);
    float share = 1.0, cos_off_axis = dot(-l, light.axis);
    if (cone_of[i] == HARD_CONE) share = step(light.cos_outer, cos_off_axis);
    if (cone_of[i] == SOFT_CONE) share = smoothstep(light.cos_outer, light.cos_inner, cos_off_axis);
    if (cone_of[i] == SQUARED_CONE) {
        share = clamp((cos_off_axis - light.cos_outer) / (light.cos_inner - light.cos_outer), 0.0, 1.0);
        share *= share;
    }
    if (is_attenuated[i]) {
        float d = distance(light.position.xyz, point);
        share /= max(dot(light.attenuation, vec3(1.0, d, d * d)), 1e-20);
    }
    return IncidentLight(l, light.color * share);
}
#endif

#if PROJECTORS
uniform sampler2D slides[PROJECTORS];  // premultiplied by their alpha

vec3 slide_color(Projector projector, sampler2D slide, vec3 point) {
    vec4 p = vec4(point, 1.0) * projector.matrix;
    vec3 st = vec3(p.xy / p.w * 0.5 + 0.5, 1.0);
    vec4 texel = texture(slide, vec2(dot(projector.to_s, st), dot(projector.to_t, st)));
    return max(abs(p.x), abs(p.y)) < p.w ? texel.rgb : vec3(0.0);
}
#endif
