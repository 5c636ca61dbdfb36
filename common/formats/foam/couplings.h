/* Makes one mesh of a case's parts: joins its processors and its coupled patches, and names what stays boundary. */
#pragma once
#include "formats/foam/poly_mesh.h"

/* Patches that coincide become a joint, and those that are a translation or a rotation apart a periodic seam. For a
 * mesh it refuses faces that overlap without matching, unless the request ignores periodic faces. */
void couple_patches(PolyMesh *meshes, size_t count, const DataRequest *request, Soup *soup);
