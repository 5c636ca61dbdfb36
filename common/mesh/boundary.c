#include "mesh/boundary.h"

#include "base/nearest.h"

Box side_box(const Mesh *mesh, const Side *side)
{
    int32_t corners[4];
    Box box = empty_box();
    for (int j = face_corners(mesh, side->cell, side->face, corners) - 1; j >= 0; j--)
        box_include(&box, mesh->nodes[corners[j]]);
    return box;
}

static Box item_box(const void *context, int item)
{
    const Boundary *boundary = context;
    return side_box(boundary->mesh, &boundary->sides.items[item]);
}

Boundary boundary_create(const Mesh *mesh)
{
    Boundary boundary = {.mesh = mesh};
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++)
            if (mesh->neighbours[face_index(mesh, cell, face)] < 0)
                APPEND(boundary.sides, (Side){face_index(mesh, cell, face), cell, face, face_centre(mesh, cell, face)});
    boundary.tree = box_tree_build((int)boundary.sides.count, item_box, &boundary);
    return boundary;
}

void boundary_free(Boundary *boundary)
{
    box_tree_free(&boundary->tree);
    release(boundary->sides.items);
}

double side_squared_distance(const Mesh *mesh, const Side *side, Vector x)
{
    int32_t corners[4];
    Vector p[4] = {0}, weights;
    int count = face_corners(mesh, side->cell, side->face, corners);
    for (int j = 0; j < count; j++)
        p[j] = mesh->nodes[corners[j]];
    if (count == 2)
        return squared_distance_to_segment(p[0], p[1], x);
    double squared = nearest_on_triangle(p, x, &weights);
    return count == 3 ? squared : smaller(squared, nearest_on_triangle(p + 1, x, &weights));
}
