// Writes several AOVs in one pass, each to a target of its own. An AOV is the function NAME_aov in aovs/NAME.glsl.

#include "surface.glsl"
#include AOV_FILES

layout(location = 0) out vec4 targets[AOVS];

void main() {
    vec4 texel = surface_texel();
#include AOV_WRITES
    cut_out(texel);
}
