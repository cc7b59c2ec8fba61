// Few rounds leave steps in a broad light's shadow, one at the edge of each. So each round's shadow is blurred over the
// part of the light that it stands for, as in Fernando's "Percentage-Closer Soft Shadows" (2005).

#include "noise.glsl"
#include "shadow_maps.glsl"

uniform sampler2DArray blocker_depths;  // the shadow maps again, read without comparing
uniform vec3 casters_box[2];
uniform vec2 dither_shift;

const int QUARTERS = 4;

// How far the nearest blocker round a point is, as a share of `reach`. `across` spans the patch to search.
float blocker_share(int light, vec3 point, Facet facet, vec3 l, float reach, mat2x3 across, vec2 noise) {
    vec4 centre = place_in_maps(light, point, facet, l);
    float depth_of_reach = centre.w - place_in_maps(light, point + l * reach, facet, l).w, least = 1.0;
    for (int i = -1; i < QUARTERS; i++) {
        vec4 at = i < 0 ? centre : place_in_maps(light, point + across * (noise - vec2(i & 1, i >> 1)), facet, l);
        float blocker = textureLod(blocker_depths, at.xyz, 0.0).r;
        if (blocker < min(at.w, 1.0)) least = min(least, (at.w - blocker) / max(depth_of_reach, 1e-9));
    }
    return least;
}

vec3 softened_visibility(int light, vec3 point, Facet facet, vec3 l) {
    vec3 side = normalize(cross(facet.normal, abs(facet.normal.x) < 0.9 ? vec3(1, 0, 0) : vec3(0, 1, 0)));
    mat2x3 across = mat2x3(side, cross(facet.normal, side)) * lighting.lights[light].penumbra;
    vec2 pixel = whole_picture_pixel();
    vec2 noise = fract(vec2(even_noise(pixel), even_noise(pixel.yx * vec2(1, -1))) + dither_shift + light * R2);
    float reach = distance(point, 0.5 * (casters_box[0] + casters_box[1]));

    if (is_sky_sample[light]) {
        // Their steps are faint, so one tap is enough, and the way to the casters' box stands in for a search.
        vec3 entries = min((casters_box[0] - point) / l, (casters_box[1] - point) / l);
        reach = clamp(max(entries.x, max(entries.y, entries.z)), 0.15 * reach, reach);
        return lit_at(place_in_maps(light, point + across * (2.0 * noise - 1.0) * reach, facet, l));
    }
    across *= reach;
    across *= blocker_share(light, point, facet, l, reach, across, noise);
    vec3 sum = vec3(0.0);
    for (int i = 0; i < QUARTERS; i++)
        sum += lit_at(place_in_maps(light, point + across * (noise - vec2(i & 1, i >> 1)), facet, l));
    return sum / QUARTERS;
}
