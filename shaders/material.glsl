// A material's numbers. The vertex shader looks them up for its instance, and passes them on unchanged.

struct Material {
    vec3 diffuse;
    float opacity;  // the surface's share when it is blended
    vec3 ambient;
    float id;       // the model's number, from 1
    vec3 specular;
    float shininess;
    vec3 emissive;
    float alpha_cutoff;
    float normal_scale;
};

#if VERTEX_STAGE
// The table's layout is the dtype in world/material_table.py, which gives each MATERIAL_ constant, in floats.
uniform samplerBuffer materials;

vec4 material_texel(int row, int offset) {
    return texelFetch(materials, row * (MATERIAL_SIZE / 4) + offset / 4);
}

Material material_of(int row) {
#define NUMBER(offset) material_texel(row, offset)[offset % 4]
#define COLOR(offset) material_texel(row, offset).rgb
    Material material;
    material.diffuse = COLOR(MATERIAL_DIFFUSE);
    material.opacity = NUMBER(MATERIAL_OPACITY);
    material.ambient = COLOR(MATERIAL_AMBIENT);
    material.id = NUMBER(MATERIAL_ID);
    material.specular = COLOR(MATERIAL_SPECULAR);
    material.shininess = NUMBER(MATERIAL_SHININESS);
    material.emissive = COLOR(MATERIAL_EMISSIVE);
    material.alpha_cutoff = NUMBER(MATERIAL_ALPHA_CUTOFF);
    material.normal_scale = NUMBER(MATERIAL_NORMAL_SCALE);
    return material;
}
#endif
