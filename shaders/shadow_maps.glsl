// Looking a point up in a lamp's shadow maps.

uniform sampler2DArrayShadow shadow_maps;
// Four rows of a matrix into the array's coordinates; then the layer, a texel's size in the scene,
// and where the usable part starts and ends.
uniform vec4 tile_rows[5 * TILES];
uniform float filter_step;  // between taps
// How far a point is moved before it is compared. Off its surface: in texels on the steepest slope,
// in pixels, and in texels on any slope. Then towards the light, in scene units.
uniform vec4 bias;

float filtered(vec4 at) {
    float lit = 0.0;
    for (int y = 0; y < TAPS; y++)
        for (int x = 0; x < TAPS; x++)
            lit += texture(shadow_maps, at + vec4((vec2(x, y) - 0.5 * (TAPS - 1)) * filter_step, 0.0, 0.0));
    return lit / (TAPS * TAPS);
}

// `facet` is the triangle's own normal, on the light's side, and `pixel` is a pixel's size there.
float unshadowed(int first, int count, vec3 point, vec3 facet, float pixel, vec3 l) {
    // A texel holds one depth for a stretch of surface, and is off by more the steeper that slopes from the light.
    float facing = dot(facet, l);
    // Rising towards the light leaves other casters' shadows where they are; only a grazing surface needs its normal too.
    float along = 1.0 / max(facing, 0.4);
    vec3 rise = l * along + facet * (1.0 - along * facing);
    vec3 per_texel = rise * (bias.x * sqrt(max(1.0 - facing * facing, 0.0)) + bias.z);
    point += rise * pixel * bias.y + l * bias.w;

    vec4 found = vec4(0.0, 0.0, -1.0, 1.0);
    float layer = 0.0;
    for (int tile = first + count - 1; tile >= first; tile--) {  // the finest comes last, and wins
        int row = 5 * tile;
        vec4 about = tile_rows[row + 4];
        float texel = about.y * dot(tile_rows[row + 3], vec4(point, 1.0));
        vec4 p = vec4(point + per_texel * texel, 1.0) *
            mat4(tile_rows[row], tile_rows[row + 1], tile_rows[row + 2], tile_rows[row + 3]);
        if (min(p.x, p.y) > about.z * p.w && max(p.x, p.y) < about.w * p.w && p.w > 0.0) {
            found = p;
            layer = about.x;
        }
    }
    // Outside every map there is no caster; a depth of zero is lit whatever it is compared with.
    found.xyz /= found.w;
    return filtered(vec4(found.xy, layer, clamp(found.z, 0.0, 1.0)));
}
