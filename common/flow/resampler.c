#include "flow/resampler.h"

#include <string.h>

#include "base/knots.h"
#include "flow/flow.h"
#include "flow/reconstruction.h"
#include "mesh/finish.h"

/* A cell is land unless more than this fraction of the data round its centre is sea. */
static const double LEAST_WETNESS = 0.55;

struct Resampler {
    const Dataset *dataset;
    const Mesh *mesh;
    const VelocitySamples *layout;
    Box box; /* of the mesh, with a margin */
    /* The rest is only for a dataset that has cells. */
    Mesh own;
    Blends blends;
    Reconstruction *reconstruction; /* for values at cells */
    Place *centres, *samples;       /* where those of the mesh lie in the dataset's cells */
    bool shares_cells;
};

static bool has_cells(const Resampler *s)
{
    return s->own.cell_count > 0;
}

static bool is_same_cell(const Mesh *a, int one, const Mesh *b, int other)
{
    bool same = a->kinds[one] == b->kinds[other] && a->order == b->order;
    for (int corner = 0; same && corner < cell_info(a, one)->corners; corner++)
        same = distance(a->nodes[cell_corner(a, one, corner)], b->nodes[cell_corner(b, other, corner)]) == 0;
    return same;
}

static void locate_centres(Resampler *s, const Locator *locator)
{
    const Mesh *mesh = s->mesh;
    bool same = true;
    s->centres = NEW(Place, mesh->cell_count);
#pragma omp parallel for schedule(dynamic, 256) reduction(&& : same)
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        CellMap map;
        Place *place = &s->centres[cell];
        *place = (Place){cell, cell_info(mesh, cell)->centre};
        if (cell >= s->own.cell_count || !is_same_cell(mesh, cell, &s->own, cell)) {
            cell_map(mesh, cell, &map);
            *place = locate(locator, map_position(&map, place->xi), -1);
        }
        same = same && place->cell >= 0 && s->own.cell_numbers[place->cell] == mesh->cell_numbers[cell];
    }
    s->shares_cells = same && fabs(mesh_measure(mesh) / mesh_measure(&s->own) - 1) < 1e-4;
}

/* Each sample is found from the first cell with data that has it. Those of other cells stay outside. */
static void locate_samples(Resampler *s, const Locator *locator)
{
    const Mesh *mesh = s->mesh;
    const SharedLattice *lattice = &s->layout->lattice;
    int *finders = NEW(int, lattice->node_count);
    s->samples = NEW(Place, lattice->node_count);
    for (int node = 0; node < lattice->node_count; node++)
        s->samples[node].cell = finders[node] = -1;
    for (int cell = mesh->cell_count - 1; cell >= 0; cell--)
        for (int i = 0; i < lattice_size((Kind)mesh->kinds[cell], lattice->order) && s->centres[cell].cell >= 0; i++)
            finders[lattice_nodes_of(lattice, cell)[i]] = cell;
#pragma omp parallel for schedule(dynamic, 256)
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        int holder = s->centres[cell].cell;
        if (holder < 0)
            continue;
        Vector xi[MOST_CELL_NODES];
        CellMap map;
        cell_map(mesh, cell, &map);
        lattice_points(map.kind, lattice->order, xi);
        bool same = is_same_cell(mesh, cell, &s->own, holder);
        for (int i = 0; i < lattice_size(map.kind, lattice->order); i++)
            if (finders[lattice_nodes_of(lattice, cell)[i]] == cell)
                s->samples[lattice_nodes_of(lattice, cell)[i]] =
                    same ? (Place){holder, xi[i]} : locate_nearest(locator, map_position(&map, xi[i]), holder);
    }
    release(finders);
}

static void take_cells(Resampler *s, Dataset *dataset, int order, VelocitySamples *layout)
{
    bool quiet = messages_quiet();
    messages_set_quiet(true); /* cracks in the flow's own mesh do no harm */
    Draft draft = draft_of_soup(&dataset->soup);
    s->own = draft_finish(&draft, &(ImportOptions){.scale = 1, .ignore_periodic = true}, &s->blends);
    messages_set_quiet(quiet);
    if (dataset->location == AT_CELLS)
        s->reconstruction = reconstruction_create(&s->own, dataset->first_cell, dataset->count);
    Locator locator = locator_create(&s->own);
    locate_centres(s, &locator);

    layout->spacing = mesh_size(&s->own);
    int own_order = s->reconstruction ? 2 : s->own.order;
    bool is_finer = layout->spacing < 0.45 * mesh_size(s->mesh) && order >= 3;
    bool is_same = s->shares_cells && s->own.cell_count == s->mesh->cell_count && s->own.order == s->mesh->order;
    layout->lattice = shared_lattice_create(s->mesh, is_same ? own_order : is_finer || own_order == 3 ? 3 : 2);
    layout->sample_count = layout->lattice.node_count;
    locate_samples(s, &locator);
    locator_free(&locator);
}

static void take_grid(const Dataset *dataset, int dimension, VelocitySamples *layout)
{
    layout->sample_count = (int)dataset->count;
    for (int axis = 0; axis < dimension; axis++) {
        int n = layout->grid.counts[axis] = dataset->grid.counts[axis];
        const double *lines = layout->grid.lines[axis] =
            memcpy(NEW(double, n), dataset->grid.lines[axis], (size_t)n * sizeof(double));
        layout->spacing += (lines[n - 1] - lines[0]) / (n - 1) / dimension;
    }
}

static void check_added_nodes(const Dataset *dataset, const Mesh *mesh)
{
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++)
            if ((size_t)cell_corner(mesh, cell, corner) >= dataset->count)
                refuse("%s: has values at the nodes of a mesh that has since been split or refined; give a file that "
                       "has its own cells",
                       dataset->name);
}

Resampler *resampler_create(Dataset *dataset, const Mesh *mesh, int order, VelocitySamples *layout)
{
    Resampler *s = NEW(Resampler, 1);
    *s = (Resampler){.dataset = dataset, .mesh = mesh, .layout = layout};
    if (dataset->grid.counts[0]) {
        take_grid(dataset, mesh->dimension, layout);
    } else if (dataset->soup.cells.count) {
        take_cells(s, dataset, order, layout);
    } else {
        check_added_nodes(dataset, mesh);
        layout->sample_count = mesh->node_count;
        layout->spacing = mesh_size(mesh);
    }
    s->box = box_padded(mesh_box(mesh), 0.75 * layout->spacing);
    return s;
}

void resampler_free(Resampler *s)
{
    mesh_free(&s->own);
    reconstruction_free(s->reconstruction);
    void *owned[] = {s->blends.items, s->centres, s->samples, s};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}

bool resampler_shares_cells(const Resampler *s)
{
    return s->shares_cells;
}

static Vector still_if_land(Vector value)
{
    return is_finite(value) ? value : vector(0, 0, 0);
}

static void store_sample(double *values, size_t sample, int width, Vector value)
{
    for (int k = 0; k < width; k++)
        values[sample * (size_t)width + (size_t)k] = value.at[k];
}

/* Linear between the grid's points. One spacing may be missing: cell-centred and periodic grids stop short. */
static double grid_wetness(const Grid *grid, int dimension, const Vector *values, Vector x)
{
    int before[3] = {0};
    double fraction[3] = {0}, wetness = 0;
    for (int axis = 0; axis < dimension; axis++) {
        const double *lines = grid->lines[axis];
        int i = before[axis] = knot_before(lines, grid->counts[axis] - 1, x.at[axis]);
        fraction[axis] = (x.at[axis] - lines[i]) / (lines[i + 1] - lines[i]);
        if (fabs(fraction[axis] - 0.5) > 1.501)
            return 0;
    }
    for (int corner = 0; corner < 1 << dimension; corner++) {
        double weight = 1;
        size_t index = 0;
        for (int axis = dimension - 1; axis >= 0; axis--) {
            weight *= clamp(corner >> axis & 1 ? fraction[axis] : 1 - fraction[axis], 0, 1);
            index = index * (size_t)grid->counts[axis] + (size_t)(before[axis] + (corner >> axis & 1));
        }
        wetness += is_finite(values[index]) ? weight : 0;
    }
    return wetness;
}

static double corner_wetness(const Mesh *mesh, Place place, const Level *level, size_t count)
{
    double weights[MOST_CORNERS], wetness = 0;
    corner_weights((Kind)mesh->kinds[place.cell], place.xi, weights);
    for (int corner = 0; corner < cell_info(mesh, place.cell)->corners; corner++) {
        size_t node = (size_t)cell_corner(mesh, place.cell, corner);
        wetness += node >= count || is_finite(level->values[node]) ? weights[corner] : 0;
    }
    return wetness;
}

static Vector own_cell_value(const Resampler *s, const Level *level, int own_cell)
{
    return level->values[s->own.cell_numbers[own_cell] - s->dataset->first_cell];
}

static double wetness_of(const Resampler *s, const Level *level, int cell)
{
    const Mesh *mesh = s->mesh;
    if (s->layout->grid.counts[0])
        return grid_wetness(&s->layout->grid, mesh->dimension, level->values, cell_centre(mesh, cell));
    if (!has_cells(s))
        return corner_wetness(mesh, (Place){cell, cell_info(mesh, cell)->centre}, level, s->dataset->count);
    if (s->centres[cell].cell < 0)
        return 0;
    if (level->land)
        return !level->land[s->own.cell_numbers[s->centres[cell].cell]];
    return s->reconstruction ? is_finite(own_cell_value(s, level, s->centres[cell].cell))
                             : corner_wetness(&s->own, s->centres[cell], level, s->dataset->count);
}

/* Nodes that the import added to complete its cells get their values by the rule that placed them. */
static void fill_added_nodes(const Mesh *mesh, size_t given, int width, double *values)
{
    SharedLattice nodes = lattice_of_mesh(mesh);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        int count = lattice_size((Kind)mesh->kinds[cell], mesh->order);
        bool present[MOST_CELL_NODES];
        for (int i = 0; i < count; i++)
            present[i] = (size_t)cell_node_list(mesh, cell)[i] < given;
        for (int i = 0; i < count; i++)
            if (!present[i]) {
                double weights[MOST_CELL_NODES];
                missing_node_weights((Kind)mesh->kinds[cell], mesh->order, i, present, weights);
                store_sample(values, (size_t)cell_node_list(mesh, cell)[i], width,
                             lattice_combine(&nodes, cell, weights, count, values, width));
            }
    }
}

static void resample(const Resampler *s, const Level *level, int width, double *values)
{
    SharedLattice lattice = s->reconstruction ? *reconstruction_lattice(s->reconstruction) : lattice_of_mesh(&s->own);
    Vector *nodal = NEW(Vector, lattice.node_count);
    if (s->reconstruction) {
        (width == 1 ? reconstruct_by_means : reconstruct)(s->reconstruction, level, nodal);
    } else {
        for (size_t i = 0; i < s->dataset->count; i++)
            nodal[i] = still_if_land(level->values[i]);
        FOR_EACH (blend, s->blends)
            nodal[blend->node] = along(nodal[blend->node], blend->weight, nodal[blend->parent]);
    }
#pragma omp parallel for schedule(static) if (s->layout->sample_count > 5000)
    for (int sample = 0; sample < s->layout->sample_count; sample++)
        if (s->samples[sample].cell >= 0)
            store_sample(values, (size_t)sample, width,
                         lattice_interpolate(&lattice, &s->own, s->samples[sample], nodal->at, 3));
    release(nodal);
}

void resampler_sample(const Resampler *s, const Level *level, int width, double *values, bool *wet)
{
    memset(values, 0, (size_t)s->layout->sample_count * (size_t)width * sizeof *values);
    for (int cell = 0; cell < s->mesh->cell_count; cell++)
        wet[cell] = wet[cell] || wetness_of(s, level, cell) > LEAST_WETNESS;
    if (has_cells(s)) {
        resample(s, level, width, values);
        return;
    }
    for (size_t i = 0; i < s->dataset->count; i++)
        store_sample(values, i, width, still_if_land(level->values[i]));
    if (!s->layout->grid.counts[0] && s->dataset->count < (size_t)s->mesh->node_count)
        fill_added_nodes(s->mesh, s->dataset->count, width, values);
}

static Vector value_position(const Resampler *s, size_t index)
{
    const Grid *grid = &s->layout->grid;
    if (!grid->counts[0])
        return s->reconstruction ? cell_centre(&s->own, (int)index)
               : has_cells(s)    ? s->own.nodes[index]
                                 : s->mesh->nodes[index];
    Vector x = {0};
    for (int axis = 0; axis < s->mesh->dimension; index /= (size_t)grid->counts[axis++])
        x.at[axis] = grid->lines[axis][index % (size_t)grid->counts[axis]];
    return x;
}

double resampler_top_speed(const Resampler *s, const Level *level, bool in_mesh_unit)
{
    double near = 0, anywhere = 0;
    for (size_t i = 0; i < (s->reconstruction ? (size_t)s->own.cell_count : s->dataset->count); i++) {
        Vector x = value_position(s, i),
               u = still_if_land(s->reconstruction ? own_cell_value(s, level, (int)i) : level->values[i]);
        u.z = s->mesh->dimension == 3 ? u.z : 0;
        double speed = norm(in_mesh_unit ? in_mesh_units(s->mesh, x, u) : u);
        anywhere = larger(anywhere, speed);
        near = box_squared_distance(&s->box, x) == 0 ? larger(near, speed) : near;
    }
    return near > 0 ? near : anywhere;
}

double resampler_integral(const Resampler *s, const Level *level, const double *values)
{
    const Mesh *mesh = s->mesh;
    CarefulSum sum = {0};
    bool whole = s->reconstruction && !s->shares_cells && fabs(mesh_measure(mesh) / mesh_measure(&s->own) - 1) < 1e-4;
    bool by_cells = s->reconstruction && s->layout->spacing > 0.9 * mesh_size(mesh);
    for (int cell = 0; whole && cell < s->own.cell_count; cell++)
        careful_add(&sum, still_if_land(own_cell_value(s, level, cell)).x * s->own.measures[cell] *
                              mesh_weight(mesh, mesh->axisymmetric ? polygon_centroid(&s->own, cell)
                                                                   : cell_centre(&s->own, cell)));
    for (int cell = 0; !whole && cell < mesh->cell_count; cell++) {
        Vector value = by_cells && s->centres[cell].cell >= 0
                           ? still_if_land(own_cell_value(s, level, s->centres[cell].cell))
                           : samples_at(s->layout, mesh, values, 1, cell_centre(mesh, cell),
                                        (Place){cell, cell_info(mesh, cell)->centre});
        careful_add(&sum, wetness_of(s, level, cell) > 0 ? value.x * cell_volume(mesh, cell) : 0);
    }
    return careful_total(sum);
}
