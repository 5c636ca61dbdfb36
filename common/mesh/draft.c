#include "mesh/draft.h"

#include <string.h>

#include "base/text.h"

void parse_periodic(const char *text, bool *periodic)
{
    for (const char *c = text; c && *c; c++) {
        const char *axes = "xyzXYZ", *axis = strchr(axes, *c);
        if (axis)
            periodic[(axis - axes) % 3] = true;
        else if (!strchr(", ", *c))
            refuse("--periodic: '%s' is not a list of axes, such as x,y", text);
    }
}

void draft_allocate_cells(Draft *draft, unsigned kinds, size_t count)
{
    Mesh *mesh = &draft->mesh;
    if (count > MOST_CELLS)
        refuse("%s: has %zu cells; the limit is %d", draft->name, count, MOST_CELLS);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        if (kinds >> kind & 1) {
            mesh->dimension = kind_info(kind)->dimension;
            mesh->nodes_per_cell = (int)fmax(mesh->nodes_per_cell, lattice_size(kind, mesh->order));
            mesh->faces_per_cell = (int)fmax(mesh->faces_per_cell, kind_info(kind)->faces);
        }
    mesh->cell_count = (int)count;
    mesh->kinds = NEW(int32_t, count);
    mesh->cell_numbers = NEW(int64_t, count);
    mesh->cell_nodes = NEW(int32_t, count * (size_t)mesh->nodes_per_cell);
    memset(mesh->cell_nodes, NO_NODE, count * (size_t)mesh->nodes_per_cell * sizeof(int32_t));
    draft_boundary(draft, "unnamed");
}

int draft_boundary(Draft *draft, const char *name)
{
    return names_add(&draft->mesh.boundary_names, name);
}

void draft_replace_mesh(Draft *draft, Draft replacement)
{
    mesh_free(&draft->mesh);
    release(draft->named_faces.items);
    draft->mesh = replacement.mesh;
    draft->named_faces = replacement.named_faces;
    FOR_EACH (blend, replacement.blends)
        APPEND(draft->blends, *blend);
    release(replacement.blends.items);
}

Seam seam_of(Motion motion, const char *boundary)
{
    Seam seam = {.motion = motion};
    snprintf(seam.boundary, sizeof seam.boundary, "%s", boundary);
    return seam;
}
