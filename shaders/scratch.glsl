// What earlier passes have added up for this surface in the scratch target.

uniform sampler2D scratch;

vec3 scratch_sum() {
    // Alpha is the share of the pixel's samples that the surface covered.
    vec4 resolved = texelFetch(scratch, ivec2(gl_FragCoord.xy), 0);
    return resolved.rgb / max(resolved.a, 1e-3);
}
