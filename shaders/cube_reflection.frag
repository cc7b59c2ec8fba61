// What a curved mirror shows: its cube map, in the direction that it reflects the eye to.

#include "surface.glsl"

uniform samplerCube cube_map;
uniform vec4 eye;
uniform float spread;  // the angle that its roughness blurs over

out vec4 color;

void main() {
    vec3 ray = reflect(normalize(position * eye.w - eye.xyz), surface_normal());
    ray.z = -ray.z;  // cube maps are left-handed
    // A face spans two units, at a distance of one.
    float angle = max(sqrt(length(dFdx(ray)) * length(dFdy(ray))), 2.0 * spread);
    color = vec4(textureLod(cube_map, ray, log2(max(angle * textureSize(cube_map, 0).x / 2.0, 1.0))).rgb, 1.0);
    cut_out(surface_texel());
}
