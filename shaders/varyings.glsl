// What model.vert hands to a fragment shader. VARYING is `out` in the one and `in` in the other.

#if SURFACE
VARYING vec3 position;
VARYING vec3 normal;
#endif
#if PAINT
flat VARYING vec4 diffuse;  // a: the surface's share when it is blended
flat VARYING vec4 ambient;  // a: the model's id
#endif
#if SHINY
flat VARYING vec4 specular;  // a: shininess
#endif
#if EMISSIVE_MAP
flat VARYING vec3 emissive;
#endif
#if UVS
VARYING vec2 uv;
#endif
#if VERTEX_COLORS
centroid VARYING vec3 tint;
#endif
