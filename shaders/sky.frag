#include "panorama.glsl"

in vec2 place;

uniform mat3 rays;
uniform float intensity, turn;
#if CUBE
uniform samplerCube sky;
#else
uniform sampler2D sky;
#endif

out vec4 color;

void main() {
    vec3 ray = normalize(rays * vec3(place, 1.0));
#if CUBE
    vec3 texel = texture(sky, ray * vec3(1.0, 1.0, -1.0)).rgb;  // cube maps are left-handed
#else
    // uv jumps at the seam, so the mipmap level comes from the angle that a pixel spans.
    float texels = length(dFdy(ray)) / PI * textureSize(sky, 0).y;
    vec3 texel = textureLod(sky, panorama_uv(ray, turn), log2(max(texels, 1.0))).rgb;
#endif
    color = vec4(texel * intensity, 1.0);
}
