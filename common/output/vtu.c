#include "output/vtu.h"

#include "element/subdivision.h"
#include "element/vtk_order.h"
#include "flow/flow.h"
#include "geometry/interface.h"
#include "output/vtk_file.h"

static const int lagrange_types[KIND_COUNT] = {[TRI] = 69, [QUAD] = 70, [TET] = 71, [HEX] = 72, [PRISM] = 73};

typedef struct {
    Subdivision lattice;
    MapSamples samples;
    int *vtk_order;
} Pattern;

static Pattern pattern_create(const State *state, Kind kind, int divisions)
{
    Pattern pattern = {.lattice = subdivision_create(kind, divisions, state->order ? state->order : 1)};
    pattern.samples = map_samples(kind, state->mesh.order, pattern.lattice.nodes, pattern.lattice.node_count);
    pattern.vtk_order = NEW(int, pattern.lattice.node_count);
    if (kind != PYRAMID)
        vtk_node_order(kind, divisions, pattern.vtk_order);
    return pattern;
}

/* VTK reversed the winding of its linear wedge in version 9.7, so no wedge is right for all readers. */
static void add_piece(VtkGrid *grid, const Subdivision *lattice, const Piece *piece, int64_t first)
{
    if (piece->kind != PRISM) {
        vtk_add_linear_cell(grid, piece, first);
        return;
    }
    int simplices[MOST_SIMPLICES][4];
    for (int k = 0, count = cut_into_simplices(PRISM, piece->corner, simplices); k < count; k++) {
        int c[4];
        for (int j = 0; j < 4; j++)
            c[j] = piece->corner[simplices[k][j]];
        const Vector *xi = lattice->nodes;
        bool right = dot(cross(minus(xi[c[1]], xi[c[0]]), minus(xi[c[2]], xi[c[0]])), minus(xi[c[3]], xi[c[0]])) > 0;
        vtk_add_linear_cell(grid, &(Piece){TET, {c[0], c[2 - right], c[1 + right], c[3]}}, first);
    }
}

static void add_geometry(VtkGrid *grid, const Mesh *mesh, const Pattern *pattern, int cell)
{
    const Subdivision *lattice = &pattern->lattice;
    int64_t first = (int64_t)grid->points.count;
    if (grid->has_lagrange_cells && lattice->kind != PYRAMID) {
        for (int i = 0; i < lattice->node_count; i++)
            APPEND(grid->connectivity, first + pattern->vtk_order[i]);
        vtk_end_cell(grid, lagrange_types[lattice->kind]);
    } else {
        for (int piece = 0; piece < lattice->piece_count; piece++)
            add_piece(grid, lattice, &lattice->pieces[piece], first);
    }
    while (grid->cell_data[0].values.count < grid->types.count)
        APPEND(grid->cell_data[0].values, (double)mesh->cell_numbers[cell]);
    CellMap map;
    cell_map(mesh, cell, &map);
    for (int i = 0; i < lattice->node_count; i++)
        APPEND(grid->points, sampled_position(&map, &pattern->samples, i));
}

static void add_values(VtkGrid *grid, const State *state, const Flow *flow, const Pattern *pattern, int cell)
{
    double values[2][MOST_POINTS];
    size_t count = (size_t)pattern->lattice.node_count;
    state_cell_values(state, cell, values[0], values[1]);
    for (int field = 0; field < 2; field++) {
        VtkArray *array = &grid->point_data[field];
        RESERVE(array->values, count);
        matrix_apply(pattern->lattice.from_solution, values[field], array->values.items + array->values.count);
        array->values.count += count;
    }
    CellMap map;
    cell_map(&state->mesh, cell, &map);
    for (int i = 0; i < pattern->lattice.node_count; i++) {
        /* A hair inside the cell, since formulas are often singular on a wall or at a vertex. */
        Vector x = sampled_position(&map, &pattern->samples, i);
        x = along(x, 1e-12, minus(cell_centre(&state->mesh, cell), x));
        vtk_append_vector(&grid->point_data[2],
                          flow_shown_velocity(flow, state->clock.time, x, (Place){cell, pattern->lattice.nodes[i]}));
    }
}

/* Made on first use; null for a cell that is left out. A resting cell is constant, so it needs only the nodes of its
 * geometry. */
static const Pattern *pattern_of(Pattern *patterns, const State *state, const VtuOptions *options, int cell)
{
    const Mesh *mesh = &state->mesh;
    bool in_band = state_band_position(state, cell) >= 0;
    if (options->band_only && !in_band)
        return NULL;
    Pattern *pattern = &patterns[2 * mesh->kinds[cell] + in_band];
    int band_divisions = options->divisions ? (int)options->divisions : (int)larger(state->order, mesh->order);
    if (!pattern->vtk_order)
        *pattern = pattern_create(state, (Kind)mesh->kinds[cell], in_band ? band_divisions : mesh->order);
    return pattern;
}

/* Fills two arrays. */
static void add_interface(VtkArray *arrays, Pattern *patterns, const State *state, const VtuOptions *options)
{
    Interface interface = interface_create(state);
    VtkArray normal = {"normal", 3, {0}}, curvature = {"curvature", 1, {0}};
    for (int cell = 0; cell < state->mesh.cell_count; cell++) {
        const Pattern *pattern = pattern_of(patterns, state, options, cell);
        bool in_band = state_band_position(state, cell) >= 0;
        CellMap map;
        cell_map(&state->mesh, cell, &map);
        for (int i = 0; pattern && i < pattern->lattice.node_count; i++) {
            SurfacePoint near = in_band ? interface_nearest(&interface, sampled_position(&map, &pattern->samples, i))
                                        : (SurfacePoint){0};
            vtk_append_vector(&normal, near.normal);
            APPEND(curvature.values, near.curvature);
        }
    }
    arrays[0] = normal;
    arrays[1] = curvature;
    interface_free(&interface);
}

void write_vtu(FILE *stream, const State *state, const VtuOptions *options)
{
    const Mesh *mesh = &state->mesh;
    bool linear = options->linear || options->divisions;
    VtkGrid grid = {!linear, state_time(state), .cell_data = {{"cell", 1, {0}}}};
    if (state->order) {
        grid.point_data[0] = (VtkArray){"phi", 1, {0}};
        grid.point_data[1] = (VtkArray){"psi", 1, {0}};
        grid.point_data[2] = (VtkArray){"velocity", 3, {0}};
    }
    Flow flow = flow_create(&state->problem.flow, mesh);
    Pattern patterns[2 * KIND_COUNT] = {0};
    /* The geometry is written and released before the values are made, to lower the peak of memory. */
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        const Pattern *pattern = pattern_of(patterns, state, options, cell);
        if (pattern)
            add_geometry(&grid, mesh, pattern, cell);
    }
    vtk_write_geometry(stream, &grid);
    for (int cell = 0; state->order && cell < mesh->cell_count; cell++) {
        const Pattern *pattern = pattern_of(patterns, state, options, cell);
        if (pattern)
            add_values(&grid, state, &flow, pattern, cell);
    }
    if (options->geometry)
        add_interface(grid.point_data + 3, patterns, state, options);
    vtk_write_values(stream, &grid);
    for (Pattern *pattern = patterns; pattern < patterns + LENGTH(patterns); pattern++) {
        subdivision_free(&pattern->lattice);
        map_samples_free(&pattern->samples);
        release(pattern->vtk_order);
    }
    flow_free(&flow);
}
