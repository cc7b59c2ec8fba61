// The shading normal, as a colour.

vec4 normals_aov(vec4 texel) {
    return vec4(surface_normal() * 0.5 + 0.5, 1.0);
}
