// The lights of one pass, and their shadow maps. These structs are the only statement of the layout:
// gl/shaders/lighting.py fills the block by their members' names.

struct Light {
    vec4 position;     // with a w of 0, the direction towards a directional light
    vec3 color;        // times its intensity
    float cos_inner;   // where a spotlight starts to fade
    vec3 axis;
    float cos_outer;   // where a spotlight ends
    vec3 attenuation;  // constant, linear and quadratic
    float penumbra;    // the angular radius of the part of a broad light that one round stands for
    float map_count;   // a float, since the block holds nothing else
};

struct Projector {
    mat4 matrix;  // from the scene to the slide, which spans -1 to 1
    vec3 to_s, to_t;  // the rows of the slide's uv transform
};

struct ShadowMap {
    mat4 matrix;       // from the scene to the texture array's coordinates
    float layer;
    float texel_size;  // in the scene, at a distance of one
    float low, high;   // where its usable part starts and ends
};

// How far a point is lifted off its surface before it is compared with a map.
struct ShadowBias {
    float slope_texels;  // on the steepest slope
    float texels;        // on any slope
    float pixels;
    float fixed_distance;  // towards the light, in scene units
};

struct Environment {
    float intensity;
    float turn;  // the share of a full turn, anticlockwise about +Y
};

struct Lighting {
    vec4 eye;  // with a w of 0, the direction towards an orthographic camera
#if ENVIRONMENT
    Environment environment;
#endif
#if LIGHTS
    Light lights[LIGHTS];
#endif
#if PROJECTORS
    Projector projectors[PROJECTORS];
#endif
#if SHADOW_MAPS
    ShadowBias bias;
    ShadowMap shadow_maps[SHADOW_MAPS];
#endif
};

// OpenGL 3.3 promises a block 16 kB, four times the room of loose uniforms.
// Mesa's software rasteriser checks bounds on each read of a uniform, at every pixel, and a flat input is much
// cheaper. So there, a small Lighting is RELAYED through the vertex shader.
#if VERTEX_STAGE || !RELAYED
// Each matrix's rows are stored as columns, so it multiplies from the right: row_major is unreliable on macOS.
layout(std140) uniform LightingBlock { Lighting lighting; };
#endif
#if RELAYED && VERTEX_STAGE
flat out Lighting relayed_lighting;
#elif RELAYED
flat in Lighting relayed_lighting;
#define lighting relayed_lighting
#endif
