// Everything that a model is drawn with, other than light.

#include "surface.glsl"
#if SHADOW
#include "darkening.glsl"
#endif

uniform vec4 flat_color;
uniform vec4 eye_plane;  // through the eye, facing along the view
uniform sampler2D scratch;

out vec4 color;

void main() {
    vec4 texel = surface_texel();
#if NORMALS
    color = vec4(surface_normal() * 0.5 + 0.5, 1.0);
#elif GEOMETRY
    color = vec4(surface_normal(), max(dot(eye_plane, vec4(position, 1.0)), 0.0));
#elif IDS
    color = vec4((uvec3(material.id + 0.5) >> uvec3(0, 8, 16)) & 255u, 255.0) / 255.0;
#elif ALBEDO
    vec3 albedo = material.diffuse * texel.rgb;
    color = vec4(PHYSICAL == 1 ? to_srgb(albedo) : albedo, 1.0);
#elif COMPOSITE
    // Alpha is the share of the pixel's samples that the surface covered.
    vec4 resolved = texelFetch(scratch, ivec2(gl_FragCoord.xy), 0);
    color = vec4(resolved.rgb / max(resolved.a, 1e-3), 1.0) * surface_opacity(texel);
#elif SHADOW
    vec4 resolved = texelFetch(scratch, ivec2(gl_FragCoord.xy), 0);
    color = darkening(resolved.r / max(resolved.a, 1e-3), texel);
#else
    color = flat_color;
#endif
    cut_out(texel);
}
