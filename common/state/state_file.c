/* The layout of the state file, for reading and writing alike. It is frozen: a change needs a new format version,
 * under which the old layout is still read. */
#include <string.h>

#include "base/text.h"
#include "state/archive.h"
#include "state/check.h"

typedef struct {
    Archive archive;
    const char *name; /* of the file being read; null when writing */
    /* The mesh as other programs want it. */
    double *coordinates[3];
    int32_t *corners;
    int corners_per_cell;
} Transfer;

static void whole_number(Transfer *t, const char *name, int *value, int lowest, int highest)
{
    double number = *value;
    archive_number(&t->archive, name, &number);
    if (t->name && (number < lowest || number > highest || number != floor(number)))
        refuse("%s: the state is damaged: attribute %s is out of range", t->name, name);
    *value = (int)number;
}

static void unpack_mesh(const Mesh *mesh, Transfer *t)
{
    for (int axis = 0; axis < mesh->dimension; axis++) {
        t->coordinates[axis] = NEW(double, mesh->node_count);
        for (int node = 0; node < mesh->node_count; node++)
            t->coordinates[axis][node] = mesh->nodes[node].at[axis];
    }
    unsigned kinds = mesh_kinds(mesh);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        if (kinds >> kind & 1)
            t->corners_per_cell = (int)larger(t->corners_per_cell, kind_info(kind)->corners);
    int32_t *corner = t->corners = NEW(int32_t, (size_t)mesh->cell_count * (size_t)t->corners_per_cell);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        const KindInfo *info = cell_info(mesh, cell);
        for (int i = 0; i < t->corners_per_cell; i++)
            *corner++ = i < info->corners ? cell_corner(mesh, cell, info->usual_corner[i]) : NO_NODE;
    }
}

static void pack_mesh(Mesh *mesh, Transfer *t)
{
    mesh->nodes = NEW(Vector, mesh->node_count);
    for (int axis = 0; axis < mesh->dimension; axis++)
        for (int node = 0; node < mesh->node_count; node++)
            mesh->nodes[node].at[axis] = t->coordinates[axis][node];
    for (int cell = 0; cell < mesh->cell_count; cell++)
        check_that(mesh->kinds[cell] >= 0 && mesh->kinds[cell] < KIND_COUNT &&
                       cell_info(mesh, cell)->dimension == mesh->dimension &&
                       cell_info(mesh, cell)->corners <= t->corners_per_cell,
                   t->name, "a cell's kind does not fit the mesh");
    if (mesh->order > 1)
        return;
    mesh->nodes_per_cell = t->corners_per_cell;
    mesh->cell_nodes = t->corners;
    t->corners = NULL;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        int32_t *nodes = cell_node_list(mesh, cell), usual[MOST_CORNERS];
        const KindInfo *info = cell_info(mesh, cell);
        memcpy(usual, nodes, (size_t)info->corners * sizeof *usual);
        for (int i = 0; i < info->corners; i++)
            nodes[info->usual_corner[i]] = usual[i];
    }
}

static void note_location(Transfer *t, const Mesh *mesh, bool at_nodes)
{
    archive_note(&t->archive, "mesh", "mesh");
    archive_note(&t->archive, "location", at_nodes ? "node" : mesh->dimension == 2 ? "face" : "volume");
}

/* One text with a name a line; Gmsh's names hold no line ends. */
static void boundary_names(Transfer *t, Mesh *mesh)
{
    char *lines = NULL;
    for (size_t i = 0; i < mesh->boundary_names.count; i++) {
        char *longer = text_format("%s%s\n", lines ? lines : "", mesh->boundary_names.items[i]);
        release(lines);
        lines = longer;
    }
    archive_text(&t->archive, "boundary_names", &lines);
    for (const char *line = lines, *end; t->name && line && (end = strchr(line, '\n')); line = end + 1)
        APPEND(mesh->boundary_names, text_format("%.*s", (int)(end - line), line));
    release(lines);
}

static void topology(Transfer *t, Mesh *mesh)
{
    Archive *a = &t->archive;
    archive_container(a, "mesh", "topology of the mesh");
    archive_note(a, "cf_role", "mesh_topology");
    archive_integer_note(a, "topology_dimension", mesh->dimension);
    bool flat = mesh->dimension == 2;
    archive_note(a, "node_coordinates", flat ? "node_x node_y" : "node_x node_y node_z");
    archive_note(a, flat ? "face_node_connectivity" : "volume_node_connectivity", "cell_corners");
    archive_note(a, flat ? "face_dimension" : "volume_dimension", "cell");
    if (!flat)
        archive_note(a, "volume_shape_type", "cell_kind");
    whole_number(t, "geometry_order", &mesh->order, 1, MOST_GEOMETRY_ORDER);
    boundary_names(t, mesh);

    archive_dimension(a, "node", &mesh->node_count);
    archive_dimension(a, "cell", &mesh->cell_count);
    archive_dimension(a, "corner", &t->corners_per_cell);
    archive_dimension(a, "cell_face", &mesh->faces_per_cell);
    if (mesh->order > 1)
        archive_dimension(a, "cell_node", &mesh->nodes_per_cell);
    archive_dimension(a, "shift", &mesh->shift_count);
    int three = mesh->shift_count ? 3 : 0; /* NCO and xarray drop a dimension that nothing uses */
    archive_dimension(a, "xyz", &three);
    check_that(mesh->node_count && mesh->cell_count && mesh->cell_count <= MOST_CELLS && t->corners_per_cell &&
                   t->corners_per_cell <= MOST_CORNERS && mesh->faces_per_cell && mesh->faces_per_cell <= MOST_FACES &&
                   (mesh->order == 1 || mesh->nodes_per_cell) && mesh->shift_count <= MOST_SHIFTS &&
                   three == (mesh->shift_count ? 3 : 0),
               t->name, "a dimension of its mesh is missing or out of range");
}

static void nodes_and_cells(Transfer *t, Mesh *mesh)
{
    static const char *const names[] = {"node_x", "node_y", "node_z"};
    static const char *const standard_names[] = {"projection_x_coordinate", "projection_y_coordinate", "height"};
    Archive *a = &t->archive;
    for (int axis = 0; axis < mesh->dimension; axis++) {
        archive_array(a, names[axis], NC_DOUBLE, "node", &t->coordinates[axis], "node coordinate");
        archive_note(a, "standard_name", standard_names[axis]);
        archive_note(a, "units", "m");
        archive_note(a, "comment", "the unit is that of the input mesh, whatever it was");
    }
    archive_array(a, "node_number", NC_INT64, "node", &mesh->node_numbers, "number in the input mesh; -1 if added");
    archive_array(a, "cell_corners", NC_INT, "cell corner", &t->corners, "corner nodes of each cell");
    archive_note(a, "cf_role", mesh->dimension == 2 ? "face_node_connectivity" : "volume_node_connectivity");
    archive_integer_note(a, "start_index", 0);
    archive_integer_note(a, "_FillValue", NO_NODE);
    archive_array(a, "cell_nodes", NC_INT, "cell cell_node", &mesh->cell_nodes,
                  "all nodes of each cell, in lattice order");
    archive_array(a, "cell_kind", NC_INT, "cell", &mesh->kinds, "kind of each cell");
    if (!t->name)
        document_add_attribute(&a->document, a->owner, "flag_values", NC_INT, KIND_COUNT,
                               (int[]){TRI, QUAD, TET, HEX, PRISM});
    archive_note(a, "flag_meanings", "triangle quadrilateral tetrahedron hexahedron wedge");
    if (mesh->dimension == 3)
        archive_note(a, "cf_role", "volume_shape_type");
    archive_array(a, "cell_number", NC_INT64, "cell", &mesh->cell_numbers, "number in the input mesh");
    note_location(t, mesh, false);
    archive_array(a, "cell_measure", NC_DOUBLE, "cell", &mesh->measures, "area or volume of each cell");
    note_location(t, mesh, false);
    archive_array(a, "cell_neighbour", NC_INT, "cell cell_face", &mesh->neighbours,
                  "cell beyond each face, or -1 - boundary");
    archive_array(a, "cell_link", NC_INT, "cell cell_face", &mesh->links, "how each face meets its neighbour");

    Vector *shifts = mesh->shifts;
    if (archive_array(a, "periodic_shift", NC_DOUBLE, "shift xyz", &shifts, "periodic translations") && t->name) {
        memcpy(mesh->shifts, shifts, (size_t)mesh->shift_count * sizeof *shifts);
        release(shifts);
    }
}

static void problem(Transfer *t, Problem *p, int dimension)
{
    Archive *a = &t->archive;
    archive_container(a, "problem", "shape, flow and end time");
    archive_text(a, "shape", &p->shape);
    archive_text(a, "inflow", &p->inflow);
    archive_text(a, "velocity", &p->velocity);
    archive_text(a, "stream_function", &p->stream_function);
    archive_text(a, "time_factor", &p->time_factor);
    archive_number(a, "end_time", &p->end_time);
    archive_number(a, "reference_speed", &p->speed);
    archive_number(a, "top_factor", &p->top_factor);
    archive_number(a, "longest_step", &p->longest_step);
    archive_number(a, "level_spacing", &p->level_spacing);
    archive_number(a, "separable", &p->separable);
    archive_number(a, "probe_time", &p->probe_time);
    archive_number(a, "probe_axis", &p->probe_axis);
    archive_number(a, "probe_x", &p->probe.x);
    archive_number(a, "probe_y", &p->probe.y);
    archive_number(a, "probe_z", &p->probe.z);

    static const char *const axes[] = {"grid_x", "grid_y", "grid_z"};
    VelocitySamples *s = &p->samples;
    int corners = p->facet_count ? 3 : 0, axes_of_corner = corners, components = s->time_count ? dimension : 0;
    archive_dimension(a, "surface", &p->surface_count);
    archive_dimension(a, "facet", &p->facet_count);
    archive_dimension(a, "facet_corner", &corners);
    archive_dimension(a, "facet_xyz", &axes_of_corner);
    archive_dimension(a, "velocity_time", &s->time_count);
    archive_dimension(a, "velocity_sample", &s->sample_count);
    archive_dimension(a, "component", &components);
    check_that(corners == (p->facet_count ? 3 : 0) && axes_of_corner == corners &&
                   components == (s->time_count ? dimension : 0),
               t->name, "a dimension of its problem is out of range");
    archive_array(a, "surface_size", NC_INT, "surface", &p->surface_sizes, "facets of each stl() in the formulas");
    archive_array(a, "facet_corners", NC_DOUBLE, "facet facet_corner facet_xyz", &p->facets, "facets, facing outwards");
    archive_array(a, "velocity_time", NC_DOUBLE, "velocity_time", &s->times, "times of the velocity file");
    for (int axis = 0; axis < dimension; axis++) {
        archive_dimension(a, axes[axis], &s->axis_counts[axis]);
        archive_array(a, axes[axis], NC_DOUBLE, axes[axis], &s->axes[axis], "grid lines of the velocity file");
    }
    archive_array(a, "velocity_values", NC_DOUBLE, "velocity_time velocity_sample component", &s->values,
                  "values of the velocity file");
}

static void scheme_and_clock(Transfer *t, State *state)
{
    Archive *a = &t->archive;
    archive_container(a, "scheme", "parameters of the scheme");
    char *preset = t->name ? NULL : text_copy(scheme_names[state->preset]);
    archive_text(a, "preset", &preset);
    for (state->preset = 0; preset && state->preset < CPF && strcmp(preset, scheme_names[state->preset]) != 0;)
        state->preset++;
    release(preset);
    archive_number(a, "cell_size", &state->size);
    for (const Parameter *parameter = scheme_parameters; parameter->name; parameter++)
        archive_number(a, parameter->name, scheme_value(&state->scheme, parameter));

    Clock *clock = &state->clock;
    archive_container(a, "clock", "time, step and what is due");
    archive_number(a, "time", &clock->time);
    archive_number(a, "step", &clock->step);
    archive_number(a, "preconditioned_step", &clock->preconditioned_step);
    archive_number(a, "travel", &clock->travel);
    archive_number(a, "strain", &clock->strain);
    archive_number(a, "band_age", &clock->band_age);
    archive_number(a, "entered", &clock->entered);
    archive_number(a, "left", &clock->left);
}

static void field(Transfer *t, State *state)
{
    static const char *const columns[RECORD_COLUMNS] = {"record_time", "record_step", "record_volume", "record_entered",
                                                        "record_left", "record_min",  "record_max"};
    Archive *a = &t->archive;
    int graded = state->node_sizes != NULL;
    whole_number(t, "has_node_sizes", &graded, 0, 1);
    if (graded) {
        archive_array(a, "node_size", NC_DOUBLE, "node", &state->node_sizes, "local cell size h");
        note_location(t, &state->mesh, true);
    }
    archive_dimension(a, "record", &state->record_count);
    for (int column = 0; column < RECORD_COLUMNS; column++)
        archive_array(a, columns[column], NC_DOUBLE, "record", &state->records[column], "mass history");
    archive_array(a, "phi_mean", NC_DOUBLE, "cell", &state->means, "mean of the phase field in each cell");
    archive_note(a, "units", "1");
    note_location(t, &state->mesh, false);

    archive_dimension(a, "band_cell", &state->band_count);
    archive_dimension(a, "point", &state->points_per_cell);
    if (archive_array(a, "band_cell", NC_INT, "band_cell", &state->band_cells, "cells that hold point values"))
        archive_note(a, "compress", "cell");
    if (t->name) {
        long count = state->band_count, rank = a->team->rank, size = a->team->size;
        state->held_first = (int)(count * rank / size);
        state->held_count = (int)(count * (rank + 1) / size) - state->held_first;
    }
    archive_shared_array(a, "phi", "band_cell point", state->held_first, state->held_count, &state->phi,
                         "phase field at the solution points");
    archive_shared_array(a, "psi", "band_cell point", state->held_first, state->held_count, &state->psi,
                         "preconditioning field at the solution points");
}

static void transfer(Transfer *t, State *state)
{
    Archive *a = &t->archive;
    a->owner = NC_GLOBAL;
    archive_note(a, "Conventions", "CF-1.11 UGRID-1.0");
    archive_note(a, "title", "FR-PCPF state");
    archive_integer_note(a, "frpcpf_format", STATE_FORMAT_VERSION);
    archive_note(a, "history", state->history ? state->history : "");
    whole_number(t, "dimension", &state->mesh.dimension, 2, 3);
    whole_number(t, "order", &state->order, 0, MOST_ORDER);
    topology(t, &state->mesh);
    nodes_and_cells(t, &state->mesh);
    if (state->order) {
        problem(t, &state->problem, state->mesh.dimension);
        scheme_and_clock(t, state);
        field(t, state);
    }
    archive_finish(a);
}

static void transfer_free(Transfer *t)
{
    for (int axis = 0; axis < 3; axis++)
        release(t->coordinates[axis]);
    release(t->corners);
    document_free(&t->archive.document);
}

void state_write(const State *state, const char *path, const Team *team)
{
    Transfer t = {.archive.team = team ? team : team_of_one()};
    State same = *state;
    unpack_mesh(&state->mesh, &t);
    transfer(&t, &same);
    document_write(&t.archive.document, path, t.archive.team);
    transfer_free(&t);
}

/* The user may have rewritten the point values without their means. */
static void recompute_means(State *state)
{
    Metrics *metrics = metrics_create(&state->mesh, state->order);
    for (int i = 0; i < state->held_count; i++) {
        int cell = state->band_cells[state->held_first + i];
        CellMetrics geometry;
        cell_metrics(metrics, cell, &geometry);
        double sum = 0;
        for (int point = 0; point < geometry.element->points; point++)
            sum += point_measure(&geometry, point) *
                   state->phi[(size_t)i * (size_t)state->points_per_cell + (size_t)point];
        state->means[cell] = sum / state->mesh.measures[cell];
    }
    metrics_free(metrics);
}

static State *read_file(Netcdf file, const char *parallel_path, ReadOptions options)
{
    double version = netcdf_number(&file, NC_GLOBAL, "frpcpf_format", 0);
    if (version > STATE_FORMAT_VERSION)
        refuse("%s: has format version %g and this release reads up to %d; upgrade FR-PCPF", file.name, version,
               STATE_FORMAT_VERSION);
    if (version != STATE_FORMAT_VERSION)
        refuse("%s: is netCDF but not an FR-PCPF state; a UGRID mesh goes through frmesh-import first", file.name);
    Transfer t = {.name = file.name};
    t.archive = (Archive){.team = options.team ? options.team : team_of_one(),
                          .file = &file,
                          .parallel_path = file.classic ? parallel_path : NULL,
                          .accept_edits = options.accept_edits};
    State *state = NEW(State, 1);
    transfer(&t, state);
    state->history = netcdf_text(&file, NC_GLOBAL, "history");
    netcdf_close(&file);
    pack_mesh(&state->mesh, &t);
    transfer_free(&t);

    check_mesh(&state->mesh, file.name);
    if (!state->order && !options.mesh_will_do)
        refuse("%s: is a bare mesh with no field; pass it through frpcpf-init first", file.name);
    if (state->order)
        check_field(state, file.name);
    if (state->order && options.accept_edits)
        recompute_means(state);
    return state;
}

static const char *expected(ReadOptions options)
{
    return options.mesh_will_do ? "a mesh from frmesh-import or a state" : "a state";
}

State *state_read_image(Input image, ReadOptions options)
{
    return read_file(netcdf_open_image(image, expected(options)), NULL, options);
}

State *state_read(const char *path, ReadOptions options)
{
    const Team *team = options.team;
    if (!team || team->size == 1)
        return read_file(netcdf_open(path, expected(options)), NULL, options);
    double regular = team->rank == 0 && input_is_regular_file(path);
    team->maximum(&regular, 1);
    if (regular != 0)
        return read_file(netcdf_open(path, expected(options)), path, options);

    /* Only the first rank has the pipe. */
    Input own = team->rank ? (Input){0} : input_read(path, expected(options)), image = {input_name(path), NULL, 0};
    size_t words = team->rank ? 0 : (own.size + INPUT_PADDING) / 8;
    double size = (double)own.size;
    team->maximum(&size, 1);
    image.bytes = team->concatenate(own.bytes, words, 8, true, &words);
    image.size = (size_t)size;
    RESIZE(image.bytes, image.size + INPUT_PADDING);
    memset(image.bytes + image.size, 0, INPUT_PADDING);
    input_free(&own);
    return state_read_image(image, options);
}
