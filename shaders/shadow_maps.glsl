// Looking a point up in a lamp's shadow maps.
//
// A map's rows: four of a matrix into the array's coordinates; then its layer, a texel's size in the scene,
// and where its usable part starts and ends.

uniform sampler2DArrayShadow shadow_maps;
uniform float filter_step;  // between taps

// How far a point is lifted before it is compared: in texels on the steepest slope, in pixels, and in texels on any
// slope. Then how far it is moved towards the light, in scene units.
#define BIAS rows[1]

float filtered(vec4 at) {
    float lit = 0.0;
    for (int y = 0; y < TAPS; y++)
        for (int x = 0; x < TAPS; x++)
            lit += texture(shadow_maps, at + vec4((vec2(x, y) - 0.5 * (TAPS - 1)) * filter_step, 0.0, 0.0));
    return lit / (TAPS * TAPS);
}

// `facet` is the triangle's own normal, and `pixel` is a pixel's size there.
float unshadowed(int first_row, int count, vec3 point, vec3 facet, float pixel, vec3 l) {
    // Rising towards the light leaves other casters' shadows where they are. Only a grazing surface needs its normal.
    float facing = dot(facet, l), along = 1.0 / max(facing, 0.4);
    vec3 rise = l * along + facet * (1.0 - along * facing);
    // A texel holds one depth for a stretch of surface, and is off by more the steeper that slopes from the light.
    vec3 per_texel = rise * (BIAS.x * sqrt(max(1.0 - facing * facing, 0.0)) + BIAS.z);
    point += rise * (pixel * BIAS.y) + l * BIAS.w;

    // Outside every map there is no caster, and a depth of zero is lit whatever it is compared with.
    vec4 found = vec4(0.0, 0.0, 0.0, 1.0);
    float layer = 0.0;
    for (int tile = count - 1; tile >= 0; tile--) {  // the finest comes last, and wins
        int row = first_row + 5 * tile;
        vec4 about = rows[row + 4];
        vec4 p = transformed(row, point + per_texel * (about.y * dot(rows[row + 3], vec4(point, 1.0))));
        bool inside = min(p.x, p.y) > about.z * p.w && max(p.x, p.y) < about.w * p.w;
        found = inside ? p : found;
        layer = inside ? about.x : layer;
    }
    found.xyz /= found.w;
    // A perspective map crowds its far depths just under 1, where a float's own rounding would be acne.
    return filtered(vec4(found.xy, layer, clamp(found.z - 3e-7, 0.0, 1.0)));
}
