// What is seen through glass. A ray is bent where it enters and where it leaves, as in Wyman's "An Approximate
// Image-Space Approach for Interactive Refraction" (2005), and is then followed into a picture of what lies behind.

#include "absorption.glsl"
#include "backdrop.glsl"
#include "brdf.glsl"
#include "surface.glsl"

uniform sampler2D behind, behind_depths;
uniform sampler2D exits;  // of the glass's far side: its normal times its model's id, and its depth

// These are of the view that both were drawn from.
uniform vec4 to_screen[3];  // its matrix's rows for x, y and w
uniform vec4 eye_plane;     // gives a point's depth
uniform vec4 depth_terms;   // the lower right of its projection
uniform vec2 blur_per_radian;  // as a share of the picture
uniform float widest_glass, farthest_reach;

const float NOTHING = 1e30;
const int MOST_BOUNCES = 3, HALVINGS = 11, STEPS = 20, REFINEMENTS = 7, BLUR_TAPS = 8;
const float FADE = 0.12;  // past the picture's edge, as a share of its size

struct Ray {
    vec3 start, direction;
};

vec2 on_screen(vec3 point) {
    vec4 p = vec4(point, 1.0);
    vec2 projected = vec2(dot(to_screen[0], p), dot(to_screen[1], p)) / max(dot(to_screen[2], p), 1e-20);
    return clamp(projected, -9.0, 9.0) * 0.5 + 0.5;
}

float depth_of(vec3 point) {
    return dot(eye_plane, vec4(point, 1.0));
}

float scene_depth(vec2 place) {
    float stored = textureLod(behind_depths, place, 0.0).r, z = 2.0 * stored - 1.0;
    return stored < 1.0 ? (depth_terms.y - z * depth_terms.w) / (depth_terms.x - z * depth_terms.z) : NOTHING;
}

// The far side's normal and depth, or zeros where this model has none. A crease or an outline is not filtered over.
vec4 exit_at(vec2 place) {
    ivec2 size = textureSize(exits, 0);
    vec4 filtered = textureLod(exits, place, 0.0);
    vec4 nearest = texelFetch(exits, clamp(ivec2(place * size), ivec2(0), size - 1), 0);
    if (abs(length(nearest.xyz) - material.id) > 0.5) return vec4(0.0);
    bool is_smooth = distance(filtered.xyz, nearest.xyz) < 0.1 * material.id;
    return is_smooth && length(filtered.xyz) > 0.998 * material.id ? filtered : nearest;
}

// Whether a point is past an opaque thing that stands inside the glass.
bool is_blocked(vec3 point, vec2 place) {
    float depth = scene_depth(place);
    return depth > depth_of(position) && depth + 0.01 * widest_glass < depth_of(point);
}

// The last distance along a ray that is inside the glass, and the first that is not.
vec2 span_inside(Ray ray) {
    vec2 span = vec2(0.0, widest_glass);
    for (int i = 0; i < HALVINGS; i++) {
        float middle = 0.5 * (span.x + span.y);
        vec3 point = ray.start + ray.direction * middle;
        vec2 place = on_screen(point);
        bool is_inside = depth_of(point) < exit_at(place).w && !is_blocked(point, place);
        span = is_inside ? vec2(middle, span.y) : vec2(span.x, middle);
    }
    return span;
}

struct Crossing {
    Ray leaving;
    float length_inside;
    vec3 turned_back;    // the direction of what the far side reflects
    float share_turned;
};

// `incident` is the direction that the ray had outside. In a ball or a box, a ray that is reflected within leaves as
// the mirror image of that. So that is taken for the far side's reflection, and for a ray whose way out is not found.
Crossing cross_solid(Ray ray, vec3 incident) {
    float length_inside = 0.0;
    vec3 mirrored = incident;
    for (int bounce = 0; bounce < MOST_BOUNCES; bounce++) {
        vec2 span = span_inside(ray);
        vec3 beyond = ray.start + ray.direction * span.y;
        ray.start += ray.direction * span.x;
        length_inside += span.x;
        if (is_blocked(beyond, on_screen(beyond))) return Crossing(ray, length_inside, mirrored, 0.0);
        vec3 n = direction(exit_at(on_screen(ray.start)).xyz);
        if (dot(n, ray.direction) <= 0.0) break;
        mirrored = reflect(mirrored, n);
        vec3 outwards = refract(ray.direction, -n, material.ior);
        float reflectance = mix(material.reflectance.g, 1.0, fresnel_weight(dot(outwards, n)));
        if (outwards != vec3(0.0)) return Crossing(Ray(ray.start, outwards), length_inside, mirrored, reflectance);
        ray.direction = reflect(ray.direction, n);  // total internal reflection
    }
    return Crossing(Ray(ray.start, mirrored), length_inside, mirrored, 0.0);
}

// How far a point on a ray lies behind the surface that the picture has there.
float overshoot(Ray ray, float along) {
    vec3 point = ray.start + ray.direction * along;
    return depth_of(point) - scene_depth(on_screen(point));
}

// Narrows down a stretch of a ray that starts in front of the picture's surfaces and ends behind them.
vec2 narrowed(Ray ray, vec2 span) {
    for (int i = 0; i < REFINEMENTS; i++) {
        float middle = 0.5 * (span.x + span.y);
        span = overshoot(ray, middle) > 0.0 ? vec2(span.x, middle) : vec2(middle, span.y);
    }
    return span;
}

// Whether the ray goes into a surface there, and does not just pass behind one. Depths say nothing of how thick a thing
// is, so it is given a little of the glass's size, and more the farther off it is, where the steps are longer.
bool is_hit(Ray ray, float along) {
    return overshoot(ray, along) < 0.15 * widest_glass + 0.05 * along;
}

// How far along a ray it meets the scene, or NOTHING. The steps grow, as what is far away takes up little room.
float distance_to_scene(Ray ray) {
    float before = 0.0, along = widest_glass / 16.0, growth = pow(max(farthest_reach / along, 1.0), 1.0 / (STEPS - 1));
    vec2 first = vec2(NOTHING), last = first;  // of the steps that go behind something
    bool was_behind = false;
    for (int i = 0; i < STEPS; i++) {
        bool is_behind = overshoot(ray, along) > 0.0;
        if (is_behind && !was_behind) last = vec2(before, along);
        first = min(first, last);
        was_behind = is_behind;
        before = along;
        along *= growth;
    }
    if (first.x == NOTHING) return NOTHING;
    first = narrowed(ray, first);
    last = narrowed(ray, last);
    if (is_hit(ray, first.y)) return first.y;
    if (is_hit(ray, last.y)) return last.y;
    // If it never comes out again, what it meets is hidden, and what shows just beside that must do.
    return was_behind ? max(2.0 * last.x - last.y, 0.0) : NOTHING;
}

// The picture's mean over a disc, from taps on a spiral.
vec4 blurred_behind(vec2 place, vec2 radius) {
#if FROSTED
    float level = log2(max(radius.y * textureSize(behind, 0).y * 0.8, 1.0));
    vec4 sum = vec4(0.0);
    for (int i = 0; i < BLUR_TAPS; i++) {
        vec2 offset = vec2(cos(2.4 * i), sin(2.4 * i)) * sqrt((i + 0.5) / BLUR_TAPS);
        sum += textureLod(behind, place + offset * radius, level);
    }
    return sum / BLUR_TAPS;
#else
    return textureLod(behind, place, 0.0);
#endif
}

// The radiance that comes through from behind, before the surface's own tint. Alpha is as the picture holds it.
struct Refracted {
    vec4 color;
    float path;  // through the glass
};

Refracted refracted(vec3 n, vec3 e, float roughness) {
    float spread = FROSTED == 1 ? roughness * roughness * min(2.0 * (material.ior - 1.0), 1.0) : 0.0;
    Crossing crossing = Crossing(Ray(position, -e), 0.0, -e, 0.0);
    vec2 place = on_screen(position);
    float in_picture = 1.0;  // how far the picture has what the ray meets
#if THICK
    Ray entering = Ray(position, refract(-e, dot(n, e) < 0.0 ? -n : n, 1.0 / material.ior));
    if (material.is_solid > 0.0) {
        crossing = cross_solid(entering, -e);
    } else {  // a slab, which shifts a ray and does not turn it
        crossing.length_inside = usual_path();
        crossing.leaving.start += entering.direction * crossing.length_inside;
    }
    // A blur would show the jumps in distance from one thing to the next, so rough glass takes all that is far as one.
    float along = distance_to_scene(crossing.leaving), frost = smoothstep(0.0, 0.1, spread);
    float usual = 2.0 * widest_glass;
    in_picture = along == NOTHING ? frost : 1.0;
    along = along == NOTHING ? usual : mix(along, min(along, usual), frost);
    place = on_screen(crossing.leaving.start + crossing.leaving.direction * along);
    // The picture's edge is drawn out a little way, so that the backdrop takes over with no seam.
    in_picture *= 1.0 - smoothstep(0.0, FADE, length(place - clamp(place, 0.0, 1.0)));
#endif
    // Neighbouring rays may go quite different ways, which is no reason to blur either.
    float blur = max(clamp(length(dFdy(crossing.leaving.direction)), 1e-6, 0.02), 2.0 * spread);
    vec4 color = blurred_behind(place, spread * blur_per_radian);
    color = mix(backdrop(crossing.leaving.direction, blur), color, in_picture);
    color = mix(color, backdrop(crossing.turned_back, blur), crossing.share_turned);
    return Refracted(vec4(color.rgb, min(color.a, 1.0)), crossing.length_inside);
}
