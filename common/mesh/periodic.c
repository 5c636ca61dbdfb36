/* Joins boundary faces that are translations of each other. Nodes are never merged, so one cell may be its own
 * neighbour. */
#include <string.h>

#include "base/box_tree.h"
#include "base/text.h"
#include "mesh/draft.h"

#define WAY_OUT "only translations are supported; --no-periodic imports these faces as plain boundary"

typedef struct {
    size_t index;
    int cell, face;
    Vector centre;
} Side;

typedef struct {
    Draft *draft;
    LIST(Side) sides;
    BoxTree tree;
    const Side *asking;
} Boundary;

static Box side_box(const void *context, int item)
{
    Vector centre = ((const Boundary *)context)->sides.items[item].centre;
    return (Box){centre, centre};
}

static bool is_open(const Boundary *boundary, const Side *side)
{
    return boundary->draft->mesh.neighbours[side->index] < 0;
}

static double side_distance(void *context, int item, Vector point)
{
    const Boundary *boundary = context;
    const Side *side = &boundary->sides.items[item];
    Vector gap = minus(side->centre, point);
    return side != boundary->asking && is_open(boundary, side) ? dot(gap, gap) : INFINITY;
}

/* The open side that faces this one after the shift, or null; its corner places[j] meets corner j. */
static const Side *find_partner(Boundary *boundary, const Side *side, Vector shift, int *places)
{
    const Mesh *mesh = &boundary->draft->mesh;
    int32_t ours[4], theirs[4];
    int corners = face_corners(mesh, side->cell, side->face, ours);
    double tolerance = INFINITY;
    for (int j = 0; j < corners; j++)
        tolerance = smaller(tolerance, 1e-3 * distance(mesh->nodes[ours[j]], mesh->nodes[ours[(j + 1) % corners]]));
    double squared = tolerance * tolerance;
    boundary->asking = side;
    int found = box_tree_nearest(&boundary->tree, plus(side->centre, shift), side_distance, boundary, &squared);
    const Side *partner = found < 0 ? NULL : &boundary->sides.items[found];
    if (!partner || face_corners(mesh, partner->cell, partner->face, theirs) != corners ||
        dot(face_area_vector(mesh, side->cell, side->face), face_area_vector(mesh, partner->cell, partner->face)) > 0)
        return NULL;
    for (int j = 0; j < corners; j++) {
        places[j] = -1;
        for (int k = 0; k < corners; k++)
            if (distance(plus(mesh->nodes[ours[j]], shift), mesh->nodes[theirs[k]]) < tolerance)
                places[j] = k;
        if (places[j] < 0)
            return NULL;
    }
    return partner;
}

/* Joins the faces of one boundary, or of all if `only` is negative. */
static void join_shifted(Boundary *boundary, Vector shift, int only)
{
    Mesh *mesh = &boundary->draft->mesh;
    bool joined = false;
    for (size_t i = 0; i < boundary->sides.count && norm(shift) > 0; i++) {
        const Side *side = &boundary->sides.items[i];
        int places[4];
        bool wanted = is_open(boundary, side) && (only < 0 || mesh->neighbours[side->index] == -1 - only);
        const Side *partner = wanted ? find_partner(boundary, side, shift, places) : NULL;
        if (partner)
            join_faces(boundary->draft, side->index, partner->index, places, true);
        joined |= partner != NULL;
    }
    /* Report a shift with its first clear component positive, whichever way the input gave it. */
    for (int axis = 2; axis >= 0; axis--)
        if (fabs(shift.at[axis]) > 1e-6 * norm(shift))
            shift = along(vector(0, 0, 0), shift.at[axis] < 0 ? -1 : 1, shift);
    for (int i = 0; i < mesh->shift_count; i++)
        joined &= distance(mesh->shifts[i], shift) > 1e-6 * norm(shift);
    if (joined && mesh->shift_count == MOST_SHIFTS)
        refuse("%s: has more than %d periodic shifts; " WAY_OUT, boundary->draft->name, MOST_SHIFTS);
    if (joined)
        mesh->shifts[mesh->shift_count++] = shift;
}

/* The middle of a boundary's open faces; returns their number. */
static int boundary_centre(const Boundary *boundary, int number, Vector *centre)
{
    const Mesh *mesh = &boundary->draft->mesh;
    Box box = empty_box();
    int count = 0;
    for (size_t i = 0; i < boundary->sides.count; i++)
        if (mesh->neighbours[boundary->sides.items[i].index] == -1 - number) {
            box_include(&box, boundary->sides.items[i].centre);
            count++;
        }
    *centre = box_centre(box);
    return count;
}

/* PyFR's convention: periodic_N_l meets periodic_N_r. */
static void join_named_pairs(Boundary *boundary)
{
    Draft *draft = boundary->draft;
    for (int left = 0; left < (int)draft->mesh.boundary_names.count; left++) {
        const char *name = draft->mesh.boundary_names.items[left];
        bool is_left = text_ends_with(name, "_l") || text_ends_with(name, "-l");
        if (strncmp(name, "periodic", 8) != 0 || !is_left)
            continue;
        char *other = text_format("%.*sr", (int)strlen(name) - 1, name);
        int right = draft_boundary(draft, other);
        Vector from, to;
        if (boundary_centre(boundary, left, &from) && boundary_centre(boundary, right, &to))
            join_shifted(boundary, minus(to, from), left);
        if (boundary_centre(boundary, left, &from) || boundary_centre(boundary, right, &to))
            refuse("%s: boundary %s is not a translation of %s (a rotation, or faces that differ); " WAY_OUT,
                   draft->name, other, name);
        release(other);
    }
}

static void join_across_box(Boundary *boundary, int axis)
{
    const Mesh *mesh = &boundary->draft->mesh;
    if (axis >= mesh->dimension)
        refuse("--periodic z: %s is a 2D mesh", boundary->draft->name);
    Box box = mesh_box(mesh);
    double length = box.high.at[axis] - box.low.at[axis];
    join_shifted(boundary, scaled(length, axis_vector(axis)), -1);
    int on_ends = 0;
    for (size_t i = 0; i < boundary->sides.count; i++) {
        const Side *side = &boundary->sides.items[i];
        if (fabs(fabs(side->centre.at[axis] - box_centre(box).at[axis]) - length / 2) > 1e-7 * length)
            continue;
        on_ends++;
        if (is_open(boundary, side))
            refuse("%s: --periodic %c: a face of cell %lld has no match on the opposite side; mesh both sides alike "
                   "(Periodic Curve or Periodic Surface in Gmsh)",
                   boundary->draft->name, "xyz"[axis], (long long)mesh -> cell_numbers[side->cell]);
    }
    if (!on_ends)
        refuse("%s: --periodic %c: the mesh has no flat ends in that direction", boundary->draft->name, "xyz"[axis]);
}

static void warn_of_cracks(Boundary *boundary)
{
    for (size_t i = 0; i < boundary->sides.count; i++) {
        const Side *side = &boundary->sides.items[i];
        int places[4];
        if (is_open(boundary, side) && find_partner(boundary, side, vector(0, 0, 0), places)) {
            warn("%s: cell %lld touches another without sharing its nodes, so the face between them is a boundary; "
                 "merge the nodes (Coherence in Gmsh) unless that is meant",
                 boundary->draft->name, (long long)boundary->draft->mesh.cell_numbers[side->cell]);
            return;
        }
    }
}

void join_periodic_faces(Draft *draft, const ImportOptions *options)
{
    const Mesh *mesh = &draft->mesh;
    Boundary boundary = {.draft = draft};
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++)
            if (mesh->neighbours[face_index(mesh, cell, face)] < 0)
                APPEND(boundary.sides, (Side){face_index(mesh, cell, face), cell, face, face_centre(mesh, cell, face)});
    boundary.tree = box_tree_build((int)boundary.sides.count, side_box, &boundary);

    for (size_t i = 0; i < draft->shifts.count; i++)
        join_shifted(&boundary, draft->shifts.items[i], -1);
    if (!options->ignore_periodic)
        join_named_pairs(&boundary);
    for (int axis = 0; axis < 3; axis++)
        if (options->periodic[axis])
            join_across_box(&boundary, axis);
    warn_of_cracks(&boundary);

    box_tree_free(&boundary.tree);
    release(boundary.sides.items);
}
