// How much of a lamp's light arrives at a point, shadows aside.

struct Lamp {
    vec4 position;     // w is 0 for a directional light
    vec3 color;
    vec3 axis;
    vec2 cone;         // cosines: where a spotlight ends, and where it starts to fade
    vec3 attenuation;
};

// Five rows for each lamp; then four for a slide's matrix, and one for its scale and offset.
uniform vec4 lamp_rows[10 * LAMPS];

Lamp lamp_at(int index) {
    int row = 10 * index;
    return Lamp(lamp_rows[row], lamp_rows[row + 1].rgb, lamp_rows[row + 2].xyz, lamp_rows[row + 3].xy, lamp_rows[row + 4].xyz);
}

float hard_cone(Lamp lamp, vec3 l) {
    return step(lamp.cone.x, dot(-l, lamp.axis));
}

float soft_cone(Lamp lamp, vec3 l) {
    return smoothstep(lamp.cone.x, lamp.cone.y, dot(-l, lamp.axis));
}

float falloff(Lamp lamp, vec3 point) {
    float d = distance(lamp.position.xyz, point);
    return 1.0 / max(dot(lamp.attenuation, vec3(1.0, d, d * d)), 1e-20);
}

vec3 projected(sampler2D slide, int index, vec3 point) {
    int row = 10 * index + 5;
    vec4 p = vec4(point, 1.0) * mat4(lamp_rows[row], lamp_rows[row + 1], lamp_rows[row + 2], lamp_rows[row + 3]);
    vec4 texel = texture(slide, (p.xy / p.w * 0.5 + 0.5) * lamp_rows[row + 4].xy + lamp_rows[row + 4].zw);
    return max(abs(p.x), abs(p.y)) < p.w ? texel.rgb * texel.a : vec3(0.0);
}
