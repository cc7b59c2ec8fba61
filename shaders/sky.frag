in vec2 place;

uniform mat3 rays;
#if CUBE
uniform samplerCube sky;
#else
uniform sampler2D sky;
#endif

out vec4 color;

const float PI = 3.14159265;

void main() {
    vec3 ray = normalize(rays * vec3(place, 1.0));
#if CUBE
    color = vec4(texture(sky, ray * vec3(1.0, 1.0, -1.0)).rgb, 1.0);  // cube maps are left-handed
#else
    vec2 uv = vec2(atan(ray.x, -ray.z + 1e-20) / (2.0 * PI), asin(clamp(ray.y, -1.0, 1.0)) / PI) + 0.5;
    // uv jumps at the seam, so the mipmap level comes from the angle that a pixel spans.
    float texels = length(dFdy(ray)) / PI * textureSize(sky, 0).y;
    color = vec4(textureLod(sky, uv, log2(max(texels, 1.0))).rgb, 1.0);
#endif
}
