#include "mesh/locator.h"

static const double INSIDE_SLACK = 1e-12; /* in a reference cell */

/* A curved cell can bulge past its nodes. */
static Box padded_cell_box(const void *context, int cell)
{
    const Mesh *mesh = context;
    Box box = cell_box(mesh, cell);
    return mesh->order > 1 ? box_padded(box, 0.1 * box_diagonal(box)) : box;
}

Locator locator_create(const Mesh *mesh)
{
    Locator locator = {mesh, box_tree_build(mesh->cell_count, padded_cell_box, mesh), 0};
    locator.slack = 1e-7 * box_diagonal(mesh->is_part ? mesh->whole_box : locator.tree.nodes[0].box);
    return locator;
}

void locator_free(Locator *locator)
{
    box_tree_free(&locator->tree);
}

typedef struct {
    const Mesh *mesh;
    Place best;
    double squared;
} Search;

static double distance_to_cell(void *context, int cell, Vector x)
{
    Search *search = context;
    Box box = padded_cell_box(search->mesh, cell);
    if (box_squared_distance(&box, x) >= search->squared)
        return INFINITY;
    CellMap map;
    cell_map(search->mesh, cell, &map);
    Vector xi = map_inverse(&map, x), inside = nearest_inside(map.kind, xi);
    Vector gap = distance(xi, inside) < INSIDE_SLACK ? vector(0, 0, 0) : minus(map_position(&map, inside), x);
    if (dot(gap, gap) < search->squared)
        *search = (Search){search->mesh, {cell, inside}, dot(gap, gap)};
    return dot(gap, gap);
}

double gap_to_cell(const Locator *locator, int cell, Vector x, Place *place)
{
    Search search = {locator->mesh, {.cell = -1}, locator->slack * locator->slack};
    distance_to_cell(&search, cell, x);
    *place = search.best;
    return place->cell < 0 ? INFINITY : search.squared;
}

/* From a cell nearby, across the faces that the point is furthest beyond. It gives up at the boundary. */
static Place walk_to(const Mesh *mesh, Vector x, int cell)
{
    enum { MOST_STEPS = 5 };
    for (int step = 0; step < MOST_STEPS && cell >= 0; step++) {
        CellMap map;
        cell_map(mesh, cell, &map);
        Vector xi = map_inverse(&map, x), inside = nearest_inside(map.kind, xi);
        if (distance(xi, inside) < INSIDE_SLACK)
            return (Place){cell, inside};
        int exit = 0;
        for (int face = 1; face < kind_info(map.kind)->faces; face++)
            exit = face_coordinate(map.kind, face, xi) < face_coordinate(map.kind, exit, xi) ? face : exit;
        cell = mesh->neighbours[face_index(mesh, cell, exit)];
    }
    return (Place){.cell = -1};
}

static Place locate_within(const Locator *locator, Vector x, int hint, double radius)
{
    Search search = {locator->mesh, walk_to(locator->mesh, x, hint), radius * radius};
    if (search.best.cell >= 0)
        return search.best;
    double squared = search.squared;
    box_tree_nearest(&locator->tree, x, distance_to_cell, &search, &squared);
    return search.best;
}

Place locate(const Locator *locator, Vector x, int hint)
{
    return locate_within(locator, x, hint, locator->slack);
}

Place locate_nearest(const Locator *locator, Vector x, int hint)
{
    Place place = locate(locator, x, hint);
    return place.cell >= 0 ? place : locate_within(locator, x, -1, INFINITY);
}

Periods mesh_periods(const Mesh *mesh)
{
    Periods periods = {0};
    Vector orthogonal[3], span[3];
    /* Independent shifts first; unit axes then complete the basis, so that it can be inverted. */
    for (int i = 0, found = 0; found < 3; i++) {
        bool is_shift = i < mesh->shift_count;
        Vector candidate = is_shift ? mesh->shifts[i] : axis_vector(i - mesh->shift_count), rest = unit(candidate);
        for (int k = 0; k < found; k++)
            rest = along(rest, -dot(rest, orthogonal[k]), orthogonal[k]);
        if (norm(rest) < 1e-3)
            continue;
        orthogonal[found] = unit(rest);
        span[found++] = is_shift ? candidate : unit(rest);
        periods.count += is_shift;
    }
    Frame frame = frame_from_tangents(span[0], span[1], span[2]);
    for (int k = 0; k < periods.count; k++) {
        periods.shift[k] = span[k];
        periods.dual[k] = scaled(1 / frame.jacobian, frame.adjugate[k]);
    }
    if (periods.count)
        periods.centre = box_centre(mesh_box(mesh));
    return periods;
}

Vector periods_wrap(const Periods *periods, Vector x)
{
    for (int k = 0; k < periods->count; k++) {
        double turns = dot(periods->dual[k], minus(x, periods->centre));
        if (fabs(turns) > 0.5 + 1e-9)
            x = along(x, -round(turns), periods->shift[k]);
    }
    return x;
}
