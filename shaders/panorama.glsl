// Equirectangular panoramas, with -Z in the middle and +X to the right of that.

const float PI = 3.14159265;

// `turn` is the share of a full turn by which the panorama is turned anticlockwise about +Y.
vec2 panorama_uv(vec3 ray, float turn) {
    return vec2(atan(ray.x, -ray.z + 1e-20) / (2.0 * PI) + turn, asin(clamp(ray.y, -1.0, 1.0)) / PI) + 0.5;
}
