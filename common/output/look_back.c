/* Finds the exact solution's edge from where each cell's points came from. */
#include "output/exact_region.h"

/* The order of the interpolation, where a cubic does not do. */
enum { HIGHER_ORDER = 5 };

typedef struct {
    const Exact *exact;
    int cell;
    CellMap map;
    bool is_smooth; /* the map to the origins is, so only a polynomial's nodes are traced, not every point */
    bool entered;   /* all of the cell, through the boundary */
    const Basis *basis;
    Vector origins[MOST_POINTS];
    double times[MOST_POINTS];
} Origins;

static PathEnd traced_origin(const Origins *o, Vector xi)
{
    return trace(o->exact->tracer, map_position(&o->map, xi), o->cell, BACKWARDS);
}

static void trace_origins(const Origins *o, const Vector *xi, int count, PathEnd *ends)
{
    Vector x[MOST_POINTS];
    int cells[MOST_POINTS];
    for (int i = 0; i < count; i++) {
        x[i] = map_position(&o->map, xi[i]);
        cells[i] = o->cell;
    }
    trace_all(o->exact->tracer, x, cells, (size_t)count, BACKWARDS, ends);
}

static PathEnd interpolated_origin(const Origins *o, Vector xi)
{
    double weights[MOST_POINTS];
    basis_evaluate(o->basis, xi, -1, weights);
    return (PathEnd){combine(weights, o->origins, o->basis->size), inner_product(weights, o->times, o->basis->size),
                     o->entered};
}

static bool agrees_at(const Origins *o, Vector xi, PathEnd traced, double tolerance)
{
    bool is_empty = traced.crossed && !o->exact->inflow;
    return traced.crossed == o->entered && (is_empty || distance(traced.x, interpolated_origin(o, xi).x) <= tolerance);
}

/* The corners lie outside the nodes, so they show the interpolation at its worst. In an open flow, a front may also
 * lie in one of the cell's faces. */
static bool corners_agree(const Origins *o, double fraction)
{
    const Mesh *mesh = &o->exact->tracer->state->mesh;
    const KindInfo *info = kind_info(o->map.kind);
    double tolerance =
        fraction * larger(distance(o->origins[0], o->origins[o->basis->size - 1]), cell_size(mesh, o->cell));
    Vector trials[MOST_CORNERS + MOST_FACES];
    int count = 0;
    for (int corner = 0; corner < info->corners; corner++)
        trials[count++] = along(info->corner[corner], 1e-4, minus(info->centre, info->corner[corner]));
    for (int face = 0; face < info->faces && !o->exact->tracer->closed; face++) {
        Vector normal = info->normal[face];
        Vector beyond = along(info->centre,
                              1.0001 * face_coordinate(o->map.kind, face, info->centre) / dot(normal, normal), normal);
        if (mesh->neighbours[face_index(mesh, o->cell, face)] >= 0)
            trials[count++] = beyond;
    }
    PathEnd ends[LENGTH(trials)];
    trace_origins(o, trials, count, ends);
    for (int k = 0; k < count; k++)
        if (!agrees_at(o, trials[k], ends[k], tolerance))
            return false;
    return true;
}

/* A cubic is tried first: it takes a third of the paths in 3D, and is enough on fine meshes. */
static void enter_cell(const void *context, int cell, void *workspace)
{
    Origins *o = workspace;
    o->exact = context;
    o->is_smooth = false;
    cell_map(&o->exact->tracer->state->mesh, o->cell = cell, &o->map);
    for (int order = HIGHER_ORDER - 2; order <= HIGHER_ORDER && !o->is_smooth; order += 2) {
        const Element *element = element_of(o->map.kind, order);
        int entered = 0;
        o->basis = element->basis;
        PathEnd ends[MOST_POINTS];
        trace_origins(o, element->xi, element->points, ends);
        for (int i = 0; i < element->points; i++) {
            o->origins[i] = ends[i].x;
            o->times[i] = ends[i].time;
            entered += ends[i].crossed;
        }
        if (entered && entered < element->points)
            return;
        o->entered = entered;
        o->is_smooth = corners_agree(o, order < HIGHER_ORDER ? 1e-3 : 1e-2);
    }
}

static double level_in_cell(const void *workspace, Vector xi)
{
    const Origins *o = workspace;
    return origin_level(o->exact, o->is_smooth ? interpolated_origin(o, xi) : traced_origin(o, xi));
}

/* A filament may pass between the centres, but then the state has it too. */
static bool may_be_cut(const Exact *exact, int cell)
{
    const State *state = exact->tracer->state;
    const Mesh *mesh = &state->mesh;
    for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
        int neighbour = mesh->neighbours[face_index(mesh, cell, face)];
        if (neighbour >= 0 && exact->inside[neighbour] != exact->inside[cell])
            return true;
    }
    return fabs(state->means[cell] - exact->inside[cell]) > 0.03 && state_band_position(state, cell) >= 0;
}

static void find_cells_inside(Exact *exact)
{
    enum { AT_ONCE = 256 };
    const Mesh *mesh = &exact->tracer->state->mesh;
    exact->inside = NEW(bool, mesh->cell_count);
#pragma omp parallel for schedule(dynamic)
    for (int first = 0; first < mesh->cell_count; first += AT_ONCE) {
        int count = (int)smaller(AT_ONCE, mesh->cell_count - first), cells[AT_ONCE];
        Vector centres[AT_ONCE];
        PathEnd ends[AT_ONCE];
        for (int k = 0; k < count; k++)
            centres[k] = cell_centre(mesh, cells[k] = first + k);
        trace_all(exact->tracer, centres, cells, (size_t)count, BACKWARDS, ends);
        for (int k = 0; k < count; k++)
            exact->inside[first + k] = origin_level(exact, ends[k]) > 0;
    }
}

void look_back(Exact *exact, Progress *progress)
{
    const Mesh *mesh = &exact->tracer->state->mesh;
    bool *seeds = NEW(bool, mesh->cell_count);
    find_cells_inside(exact);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        seeds[cell] = may_be_cut(exact, cell);
    Region region = {.context = exact,
                     .size = sizeof(Origins),
                     .enter = enter_cell,
                     .level = level_in_cell,
                     .divisions = mesh->dimension == 2 ? 6 : 3,
                     .precision = 2e-4};
    exact->edge = edge_trace(mesh, &region, seeds, true, progress);
    release(seeds);
}
