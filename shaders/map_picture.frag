// A shadow map as a picture: white for what is nearest to the light, and black where there is no caster.

#include "color.glsl"

uniform sampler2DArray blocker_depths;
uniform float layer;
uniform float empty_alpha;
uniform float side;  // of the map, in texels
uniform float depth_ratio;  // the near plane's distance over the far one's; 1 if depth is linear already

in vec2 place;

out vec4 color;

void main() {
    if (max(place.x, place.y) > 1.0) discard;
    float depth = texelFetch(blocker_depths, ivec3(min((place * 0.5 + 0.5) * side, side - 1.0), layer), 0).r;
    float along = depth * depth_ratio / (1.0 - depth * (1.0 - depth_ratio));
    vec3 grey = vec3(depth < 1.0 ? mix(1.0, 0.16, along) : 0.0);
    float alpha = depth < 1.0 ? mix(0.7, 1.0, empty_alpha) : empty_alpha;
    color = vec4(LINEAR == 1 ? to_linear(grey) : grey, 1.0) * alpha;
}
