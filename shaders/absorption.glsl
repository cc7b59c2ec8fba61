// What is left of light that has gone some way through glass, by the Beer-Lambert law.

#include "surface.glsl"

vec3 unabsorbed(float path) {
    return exp(-material.absorption * path);
}

// The length of a ray's path, where the ray is not followed.
float usual_path() {
    return material.chord * (material.is_solid > 0.0 ? 1.0 : NUMBER_IN(thickness_map, THICKNESS_MAP));
}
