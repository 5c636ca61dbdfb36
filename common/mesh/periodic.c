/* Joins boundary faces that are translations or rotations of each other. Nodes are never merged, so one cell may be its
 * own neighbour. */
#include <string.h>

#include "base/text.h"
#include "mesh/boundary.h"
#include "mesh/draft.h"

#define WAY_OUT "only translations are supported; --no-periodic imports these faces as plain boundary"

typedef struct {
    Draft *draft;
    Boundary open; /* before any were joined */
    const Side *asking;
} Joining;

static bool is_open(const Joining *joining, const Side *side)
{
    return joining->draft->mesh.neighbours[side->index] < 0;
}

static double side_distance(void *context, int item, Vector point)
{
    const Joining *joining = context;
    const Side *side = &joining->open.sides.items[item];
    Vector gap = minus(side->centre, point);
    return side != joining->asking && is_open(joining, side) ? dot(gap, gap) : INFINITY;
}

/* The open side that faces this one after the motion, or null; its corner places[j] meets corner j. */
static const Side *find_partner(Joining *joining, const Side *side, const Motion *motion, int *places)
{
    const Mesh *mesh = &joining->draft->mesh;
    int32_t ours[4], theirs[4];
    int corners = face_corners(mesh, side->cell, side->face, ours);
    double tolerance = INFINITY;
    for (int j = 0; j < corners; j++)
        tolerance = smaller(tolerance, 1e-3 * distance(mesh->nodes[ours[j]], mesh->nodes[ours[(j + 1) % corners]]));
    double squared = tolerance * tolerance;
    joining->asking = side;
    int found = box_tree_nearest(&joining->open.tree, moved(motion, side->centre), side_distance, joining, &squared);
    const Side *partner = found < 0 ? NULL : &joining->open.sides.items[found];
    if (!partner || face_corners(mesh, partner->cell, partner->face, theirs) != corners ||
        dot(turned_by(motion, face_area_vector(mesh, side->cell, side->face)),
            face_area_vector(mesh, partner->cell, partner->face)) > 0)
        return NULL;
    for (int j = 0; j < corners; j++) {
        places[j] = -1;
        for (int k = 0; k < corners; k++)
            if (distance(moved(motion, mesh->nodes[ours[j]]), mesh->nodes[theirs[k]]) < tolerance)
                places[j] = k;
        if (places[j] < 0)
            return NULL;
    }
    return partner;
}

/* Joins the faces of one boundary, or of all if `only` is negative. */
static bool join_moved(Joining *joining, Motion motion, int only)
{
    const Mesh *mesh = &joining->draft->mesh;
    bool joined = false;
    for (size_t i = 0; i < joining->open.sides.count; i++) {
        const Side *side = &joining->open.sides.items[i];
        int places[4];
        bool wanted = is_open(joining, side) && (only < 0 || mesh->neighbours[side->index] == -1 - only);
        const Side *partner = wanted ? find_partner(joining, side, &motion, places) : NULL;
        if (partner)
            join_faces(joining->draft, side->index, partner->index, places, true);
        joined |= partner != NULL;
    }
    return joined;
}

static void join_shifted(Joining *joining, Vector shift, int only)
{
    Mesh *mesh = &joining->draft->mesh;
    bool joined = team_any(portion_team(joining->draft->portion),
                           norm(shift) > 0 && join_moved(joining, translation(shift), only));
    /* Report a shift with its first clear component positive, whichever way the input gave it. */
    for (int axis = 2; axis >= 0; axis--)
        if (fabs(shift.at[axis]) > 1e-6 * norm(shift))
            shift = along(vector(0, 0, 0), shift.at[axis] < 0 ? -1 : 1, shift);
    for (int i = 0; i < mesh->shift_count; i++)
        joined &= distance(mesh->shifts[i], shift) > 1e-6 * norm(shift);
    if (joined && mesh->shift_count == MOST_SHIFTS)
        refuse("%s: has more than %d periodic shifts; " WAY_OUT, joining->draft->name, MOST_SHIFTS);
    if (joined)
        mesh->shifts[mesh->shift_count++] = shift;
}

/* The middle of a boundary's open faces; returns their number. */
static int boundary_centre(const Joining *joining, int number, Vector *centre)
{
    const Mesh *mesh = &joining->draft->mesh;
    Box box = empty_box();
    int count = 0;
    for (size_t i = 0; i < joining->open.sides.count; i++)
        if (mesh->neighbours[joining->open.sides.items[i].index] == -1 - number) {
            box_include(&box, joining->open.sides.items[i].centre);
            count++;
        }
    *centre = box_centre(box);
    return count;
}

/* PyFR's convention: periodic_N_l meets periodic_N_r. */
static void join_named_pairs(Joining *joining)
{
    Draft *draft = joining->draft;
    for (int left = 0; left < (int)draft->mesh.boundary_names.count; left++) {
        const char *name = draft->mesh.boundary_names.items[left];
        bool is_left = text_ends_with(name, "_l") || text_ends_with(name, "-l");
        if (strncmp(name, "periodic", 8) != 0 || !is_left)
            continue;
        char *other = text_format("%.*sr", (int)strlen(name) - 1, name);
        int right = draft_boundary(draft, other);
        Vector from, to;
        if (boundary_centre(joining, left, &from) && boundary_centre(joining, right, &to))
            join_shifted(joining, minus(to, from), left);
        if (boundary_centre(joining, left, &from) || boundary_centre(joining, right, &to))
            refuse("%s: boundary %s is not a translation of %s (a rotation, or faces that differ); " WAY_OUT,
                   draft->name, other, name);
        release(other);
    }
}

static void join_seam(Joining *joining, const Seam *seam)
{
    int boundary = draft_boundary(joining->draft, seam->boundary);
    if (is_translation(&seam->motion))
        join_shifted(joining, seam->motion.shift, boundary);
    else
        join_moved(joining, seam->motion, boundary);
    Vector centre;
    if (boundary_centre(joining, boundary, &centre))
        refuse("%s: the faces of %s near (%g, %g, %g) are split otherwise than those across its seam, so they cannot "
               "be joined; "
               "--no-periodic imports them as plain boundary",
               joining->draft->name, seam->boundary, centre.x, centre.y, centre.z);
}

static void join_across_box(Joining *joining, int axis)
{
    const Mesh *mesh = &joining->draft->mesh;
    if (axis >= mesh->dimension)
        refuse("--periodic z: %s is a 2D mesh", joining->draft->name);
    Box box = mesh_box(mesh);
    double length = box.high.at[axis] - box.low.at[axis];
    join_shifted(joining, scaled(length, axis_vector(axis)), -1);
    int on_ends = 0;
    for (size_t i = 0; i < joining->open.sides.count; i++) {
        const Side *side = &joining->open.sides.items[i];
        if (fabs(fabs(side->centre.at[axis] - box_centre(box).at[axis]) - length / 2) > 1e-7 * length)
            continue;
        on_ends++;
        if (is_open(joining, side) && portion_has(joining->draft->portion, mesh->cell_numbers[side->cell]))
            refuse("%s: --periodic %c: a face of cell %lld has no match on the opposite side; mesh both sides alike "
                   "(Periodic Curve or Periodic Surface in Gmsh)",
                   joining->draft->name, "xyz"[axis], (long long)mesh -> cell_numbers[side->cell]);
    }
    if (!team_any(portion_team(joining->draft->portion), on_ends))
        refuse("%s: --periodic %c: the mesh has no flat ends in that direction", joining->draft->name, "xyz"[axis]);
}

static void warn_of_cracks(Joining *joining)
{
    for (size_t i = 0; i < joining->open.sides.count; i++) {
        const Side *side = &joining->open.sides.items[i];
        int places[4];
        Motion still = translation(vector(0, 0, 0));
        if (is_open(joining, side) && find_partner(joining, side, &still, places)) {
            warn("%s: cell %lld touches another without sharing its nodes, so the face between them is a boundary; "
                 "merge the nodes (Coherence in Gmsh) unless that is meant",
                 joining->draft->name, (long long)joining->draft->mesh.cell_numbers[side->cell]);
            return;
        }
    }
}

void join_periodic_faces(Draft *draft, const ImportOptions *options)
{
    Joining joining = {.draft = draft, .open = boundary_create(&draft->mesh)};
    for (size_t i = 0; i < draft->shifts.count && !options->ignore_periodic; i++)
        join_shifted(&joining, draft->shifts.items[i], -1);
    for (size_t i = 0; i < draft->seams.count && !options->ignore_periodic; i++)
        join_seam(&joining, &draft->seams.items[i]);
    if (!options->ignore_periodic)
        join_named_pairs(&joining);
    for (int axis = 0; axis < 3; axis++)
        if (options->periodic[axis])
            join_across_box(&joining, axis);
    if (!draft->names_cut)
        warn_of_cracks(&joining);

    boundary_free(&joining.open);
}
