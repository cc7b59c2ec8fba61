// The shading normal and the depth along the view, as they are.

uniform vec4 eye_plane;  // through the eye, facing along the view

vec4 geometry_aov(vec4 texel) {
    return vec4(surface_normal(), max(dot(eye_plane, vec4(position, 1.0)), 0.0));
}
