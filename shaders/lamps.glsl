// How much of a lamp's light arrives at a point, shadows aside.
//
// A lamp's rows: its position, with a w of 0 if it is directional; its colour, and the cosine where a spotlight
// starts to fade; its axis, and the cosine where a spotlight ends.

float hard_cone(int row, vec3 l) {
    return step(rows[row + 2].w, dot(-l, rows[row + 2].xyz));
}

float soft_cone(int row, vec3 l) {
    return smoothstep(rows[row + 2].w, rows[row + 1].w, dot(-l, rows[row + 2].xyz));
}

float falloff(vec3 attenuation, float d) {
    return 1.0 / max(dot(attenuation, vec3(1.0, d, d * d)), 1e-20);
}

vec4 transformed(int row, vec3 point) {
    return vec4(point, 1.0) * mat4(rows[row], rows[row + 1], rows[row + 2], rows[row + 3]);
}

// A slide's rows: four of a matrix, then its scale and offset.
vec3 projected(sampler2D slide, int row, vec3 point) {
    vec4 p = transformed(row, point);
    vec4 texel = texture(slide, (p.xy / p.w * 0.5 + 0.5) * rows[row + 4].xy + rows[row + 4].zw);
    return max(abs(p.x), abs(p.y)) < p.w ? texel.rgb * texel.a : vec3(0.0);
}
