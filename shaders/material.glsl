// A material's numbers. The vertex shader looks them up for its instance, and passes them on unchanged.

struct Material {
    vec3 diffuse;
    vec3 emissive;
    float opacity;  // the surface's share when it is blended
    float alpha_cutoff;
    float normal_scale;
    float id;  // the model's number, from 1
#if PHYSICAL
    float metallic, roughness, occlusion_strength, transmission;
    vec3 reflectance;  // of a dielectric, head on
    float specular_strength;
    vec3 sheen_color;
    float sheen_roughness;
    float clearcoat, clearcoat_roughness, clearcoat_normal_scale;
#else
    vec3 ambient;
    vec3 specular;
    float shininess;
#endif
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
    material.emissive = COLOR(MATERIAL_EMISSIVE);
    material.opacity = NUMBER(MATERIAL_OPACITY);
    material.alpha_cutoff = NUMBER(MATERIAL_ALPHA_CUTOFF);
    material.normal_scale = NUMBER(MATERIAL_NORMAL_SCALE);
    material.id = NUMBER(MATERIAL_ID);
#if PHYSICAL
    material.metallic = NUMBER(MATERIAL_METALLIC);
    material.roughness = NUMBER(MATERIAL_ROUGHNESS);
    material.occlusion_strength = NUMBER(MATERIAL_OCCLUSION_STRENGTH);
    material.reflectance = COLOR(MATERIAL_REFLECTANCE);
    material.specular_strength = NUMBER(MATERIAL_SPECULAR_STRENGTH);
    material.sheen_color = COLOR(MATERIAL_SHEEN_COLOR);
    material.sheen_roughness = NUMBER(MATERIAL_SHEEN_ROUGHNESS);
    material.clearcoat = NUMBER(MATERIAL_CLEARCOAT);
    material.clearcoat_roughness = NUMBER(MATERIAL_CLEARCOAT_ROUGHNESS);
    material.clearcoat_normal_scale = NUMBER(MATERIAL_CLEARCOAT_NORMAL_SCALE);
    material.transmission = NUMBER(MATERIAL_TRANSMISSION);
#else
    material.ambient = COLOR(MATERIAL_AMBIENT);
    material.specular = COLOR(MATERIAL_SPECULAR);
    material.shininess = NUMBER(MATERIAL_SHININESS);
#endif
    return material;
}
#endif
