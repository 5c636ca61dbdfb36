/* The layout of the state file, for reading and writing alike. It is frozen: a change needs a new format version,
 * under which the old layout is still read. */
#include <string.h>

#include "base/kept_inputs.h"
#include "base/output_file.h"
#include "base/path.h"
#include "state/archive.h"
#include "state/check.h"
#include "state/input_file.h"
#include "state/problem_file.h"

typedef struct {
    Archive archive;
    const char *name; /* of the file being read; null when writing */
    int version;
    int whole_nodes, whole_cells;
    /* The mesh as other programs want it. */
    double *coordinates[3];
    int32_t *corners;
    int corners_per_cell;
} Transfer;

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
    archive_integer(&t->archive, "geometry_order", &mesh->order, 1, MOST_GEOMETRY_ORDER);
    boundary_names(t, mesh);
    if (t->version >= 2)
        archive_flag(a, "on_sphere", &mesh->on_sphere);
    if (t->version >= 3)
        archive_optional_flag(a, "axisymmetric", &mesh->axisymmetric);
    if (t->version >= 4) {
        archive_integer(a, "unsplit_cells", &mesh->unsplit_cells, 0, MOST_CELLS);
        archive_flag(a, "porous", &mesh->is_porous);
    }

    archive_dimension(a, "node", &t->whole_nodes);
    archive_dimension(a, "cell", &t->whole_cells);
    mesh->node_count = a->divides_mesh ? archive_partition_equally(a, "node", t->whole_nodes) : t->whole_nodes;
    mesh->cell_count = a->divides_mesh ? archive_partition_equally(a, "cell", t->whole_cells) : t->whole_cells;
    archive_dimension(a, "corner", &t->corners_per_cell);
    archive_dimension(a, "cell_face", &mesh->faces_per_cell);
    if (mesh->order > 1)
        archive_dimension(a, "cell_node", &mesh->nodes_per_cell);
    archive_dimension(a, "shift", &mesh->shift_count);
    int three = mesh->shift_count ? 3 : 0; /* NCO and xarray drop a dimension that nothing uses */
    archive_dimension(a, "xyz", &three);
    check_that(!mesh->axisymmetric || (mesh->dimension == 2 && !mesh->on_sphere), t->name,
               "its mesh cannot be axisymmetric");
    check_that(t->whole_nodes && t->whole_cells && t->whole_cells <= MOST_CELLS && t->corners_per_cell &&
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
                               (int[]){TRI, QUAD, TET, HEX, PRISM, PYRAMID});
    archive_note(a, "flag_meanings", "triangle quadrilateral tetrahedron hexahedron wedge pyramid");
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

static void scheme_and_clock(Transfer *t, State *state)
{
    Archive *a = &t->archive;
    archive_container(a, "scheme", "parameters of the scheme");
    char *preset = t->name ? NULL : text_copy(scheme_names[state->preset]);
    archive_text(a, "preset", &preset);
    for (state->preset = 0;
         preset && scheme_names[state->preset + 1] && strcmp(preset, scheme_names[state->preset]) != 0;)
        state->preset++;
    release(preset);
    archive_number(a, "cell_size", &state->size);
    if (t->name)
        state->scheme = scheme_create(state->preset, NULL);
    for (const Parameter *parameter = scheme_parameters; parameter->name; parameter++) {
        double value = scheme_get(&state->scheme, parameter);
        if (t->version >= 3 || parameter->offset != offsetof(Scheme, psi_memory))
            archive_optional_number(a, parameter->name, &value);
        if (t->name && !scheme_set(&state->scheme, parameter, value))
            refuse("%s: the state is damaged: parameter %s is out of range", t->name, parameter->name);
    }

    Clock *clock = &state->clock;
    archive_container(a, "clock", "time, step and what is due");
    archive_number(a, "time", &clock->time);
    archive_count(a, "step", &clock->step, 0);
    archive_count(a, "preconditioned_step", &clock->preconditioned_step, -1);
    archive_number(a, "travel", &clock->travel);
    archive_number(a, "strain", &clock->strain);
    archive_number(a, "band_age", &clock->band_age);
    archive_number(a, "entered", &clock->entered);
    archive_number(a, "left", &clock->left);
    archive_optional_flag(a, "mostly_full", &state->mostly_full);
}

/* The band is read in equal partitions, and written as the ranks hold it. */
static void band_dimension(Transfer *t, State *state)
{
    Archive *a = &t->archive;
    size_t ranks;
    int first = 0, total = 0, *counts = team_concatenate(a->team, &state->band_count, 1, sizeof(int), true, &ranks);
    for (int rank = 0; rank < a->team->size; rank++) {
        first += rank < a->team->rank ? counts[rank] : 0;
        total += counts[rank];
    }
    release(counts);
    archive_dimension(a, "band_cell", &total);
    if (t->name)
        state->band_count = archive_partition_equally(a, "band_cell", total);
    else
        archive_partition(a, "band_cell", first, state->band_count);
}

static void stretches(Transfer *t, State *state)
{
    const int whole = sizeof(CellStretch) / sizeof(double);
    int entries = state->stretches ? whole : 0;
    archive_dimension(&t->archive, "stretch_entry", &entries);
    check_that(!entries || entries == whole, t->name, "its dimension stretch_entry is out of range");
    archive_array(&t->archive, "cell_stretch", NC_DOUBLE, "cell stretch_entry", &state->stretches,
                  "three vectors e, of which the stretch is the identity plus the sum of e e^T");
}

static bool has_crossings(const State *state)
{
    return state->crossings && (state->clock.entered != 0 || state->clock.left != 0);
}

static void crossings(Transfer *t, State *state)
{
    const int whole[] = {state->record_count + 1, (int)state->mesh.boundary_names.count, CROSSING_WAYS};
    const char *const names[] = {"crossing_record", "boundary", "crossing_way"};
    bool is_stored = has_crossings(state);
    for (int k = 0; k < LENGTH(names); k++) {
        int length = is_stored ? whole[k] : 0;
        archive_dimension(&t->archive, names[k], &length);
        is_stored = k ? is_stored : length;
        check_that(length == (is_stored ? whole[k] : 0), t->name, "its history of the boundaries is out of range");
    }
    archive_array(&t->archive, "crossings", NC_DOUBLE, "crossing_record boundary crossing_way", &state->crossings,
                  "phase that had entered and left through each boundary at each record, and then now");
}

static void field(Transfer *t, State *state)
{
    static const char *const columns[RECORD_COLUMNS] = {"record_time", "record_step", "record_volume", "record_entered",
                                                        "record_left", "record_min",  "record_max"};
    Archive *a = &t->archive;
    int graded = state->node_sizes != NULL;
    archive_integer(&t->archive, "has_node_sizes", &graded, 0, 1);
    if (graded) {
        archive_array(a, "node_size", NC_DOUBLE, "node", &state->node_sizes, "local cell size h");
        note_location(t, &state->mesh, true);
    }
    if (t->version >= 3)
        stretches(t, state);
    archive_dimension(a, "record", &state->record_count);
    for (int column = 0; column < RECORD_COLUMNS; column++)
        archive_array(a, columns[column], NC_DOUBLE, "record", &state->records[column], "mass history");
    if (t->version >= 3)
        crossings(t, state);
    archive_array(a, "phi_mean", NC_DOUBLE, "cell", &state->means, "mean of the phase field in each cell");
    archive_note(a, "units", "1");
    note_location(t, &state->mesh, false);

    band_dimension(t, state);
    archive_dimension(a, "point", &state->points_per_cell);
    if (archive_array(a, "band_cell", NC_INT, "band_cell", &state->band_cells, "cells that hold point values"))
        archive_note(a, "compress", "cell");
    archive_array(a, "phi", NC_DOUBLE, "band_cell point", &state->phi, "phase field at the solution points");
    archive_array(a, "psi", NC_DOUBLE, "band_cell point", &state->psi, "preconditioning field at the solution points");
}

static void transfer(Transfer *t, State *state)
{
    Archive *a = &t->archive;
    a->owner = NC_GLOBAL;
    archive_note(a, "Conventions", "CF-1.11 UGRID-1.0");
    archive_note(a, "title", "FR-PCPF state");
    archive_integer_note(a, "frpcpf_format", t->version);
    archive_note(a, "history", state->history ? state->history : "");
    archive_integer(&t->archive, "dimension", &state->mesh.dimension, 2, 3);
    archive_integer(&t->archive, "order", &state->order, 0, MOST_ORDER);
    topology(t, &state->mesh);
    nodes_and_cells(t, &state->mesh);
    if (t->version >= 4)
        archive_input_mesh(a, state);
    if (state->order) {
        archive_problem(a, &state->problem, &state->mesh, t->version);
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

/* A flow store goes by its name from the state's folder, or from the present one if the state has none. */
static char *stored_name(const char *store, const char *state_path)
{
    if (!store || !input_is_regular_file(store))
        return store ? text_copy(store) : NULL;
    char *folder = path_folder(output_is_regular_file(state_path) ? state_path : ""), *name = path_from(folder, store);
    release(folder);
    return name;
}

static void find_store(char **store, const char *state_name)
{
    char *folder = path_folder(state_name), *beside = path_join(folder, *store);
    bool found = input_is_regular_file(beside);
    release(found ? *store : beside);
    *store = found ? beside : *store;
    release(folder);
}

/* The oldest that can hold it, so that earlier releases read what they can run. */
static int version_needed(const State *state)
{
    const Problem *problem = &state->problem;
    const TimeScale *scale = &problem->flow.samples.scale;
    if (state->mesh.unsplit_cells || state_has_grid(state))
        return 4;
    bool has_new_problem = problem->normal_speed || problem->inlets || problem->flow.direction.backward ||
                           (scale->unit_seconds > 0 && !scale->dated);
    bool has_new_scheme = state->order && state->scheme.psi_memory != scheme_create(state->preset, NULL).psi_memory;
    return has_new_problem || has_new_scheme || state->mesh.axisymmetric || state->stretches || has_crossings(state)
               ? 3
               : 2;
}

void state_write(const State *state, const char *path, const Team *team)
{
    Transfer t = {.archive.team = team ? team : team_of_one(), .version = version_needed(state)};
    t.archive.divides_mesh = state->whole_cell_count;
    t.whole_cells = state->whole_cell_count ? state->whole_cell_count : state->mesh.cell_count;
    t.whole_nodes = state->whole_cell_count ? state->whole_node_count : state->mesh.node_count;
    State same = *state;
    same.problem.flow.store = stored_name(state->problem.flow.store, path);
    unpack_mesh(&state->mesh, &t);
    transfer(&t, &same);
    document_write(&t.archive.document, path, t.archive.team);
    release(same.problem.flow.store);
    transfer_free(&t);
}

/* The user may have rewritten the point values without their means. */
static void recompute_means(State *state)
{
    Metrics *metrics = metrics_create(&state->mesh, state->order);
    for (int i = 0; i < state->band_count; i++) {
        int cell = state->band_cells[i];
        CellMetrics geometry;
        cell_metrics(metrics, cell, &geometry);
        double sum = 0;
        for (int point = 0; point < geometry.element->points; point++)
            sum += point_measure(&geometry, point) *
                   state->phi[(size_t)i * (size_t)state->points_per_cell + (size_t)point];
        state->means[cell] = sum / cell_volume(&state->mesh, cell);
    }
    metrics_free(metrics);
}

static bool can_be_divided(const Netcdf *file, int version)
{
    return version >= 2 && netcdf_variable(file, "problem") >= 0;
}

static void divide_mesh(State *state, const Transfer *t)
{
    state->mesh.other_kinds = team_bits(t->archive.team, mesh_kinds(&state->mesh));
    state->whole_cell_count = t->whole_cells;
    state->whole_node_count = t->whole_nodes;
}

static State *read_file(Netcdf file, const char *parallel_path, ReadOptions options)
{
    double version = netcdf_number(&file, NC_GLOBAL, "frpcpf_format", 0);
    if (version > STATE_FORMAT_VERSION)
        refuse("%s: has format version %g and this release reads up to %d; upgrade FR-PCPF", file.name, version,
               STATE_FORMAT_VERSION);
    if (!(version >= 1) || version != floor(version))
        refuse("%s: is netCDF but not an FR-PCPF state; a UGRID mesh goes through frmesh-import first", file.name);
    Transfer t = {.name = file.name, .version = (int)version};
    t.archive = (Archive){.team = options.team ? options.team : team_of_one(),
                          .file = &file,
                          .parallel_path = file.classic ? parallel_path : NULL,
                          .accept_edits = options.accept_edits,
                          .divides_mesh = options.divides_mesh && parallel_path && !options.accept_edits &&
                                          can_be_divided(&file, t.version)};
    State *state = NEW(State, 1);
    transfer(&t, state);
    state->history = netcdf_text(&file, NC_GLOBAL, "history");
    netcdf_close(&file);
    pack_mesh(&state->mesh, &t);
    if (t.archive.divides_mesh)
        divide_mesh(state, &t);
    transfer_free(&t);

    check_mesh(state, t.archive.team, file.name);
    check_input_mesh(state, file.name);
    if (!state->order && !options.mesh_will_do)
        refuse("%s: is a bare mesh with no field; pass it through frpcpf-init first", file.name);
    if (state->order)
        check_field(state, t.archive.team, file.name);
    if (state->order && t.version == 1)
        migrate_problem(&state->problem, state->mesh.dimension, state->clock.time);
    if (state->problem.flow.store) {
        find_store(&state->problem.flow.store, file.name);
        keep_input(state->problem.flow.store);
    }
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

static State *read_path(const char *path, ReadOptions options)
{
    const Team *team = options.team;
    if (!team || team->size == 1)
        return read_file(netcdf_open(path, expected(options)), NULL, options);
    if (team_any(team, !team->rank && input_is_regular_file(path)))
        return read_file(netcdf_open(path, expected(options)), path, options);

    /* Only the first rank has the pipe. */
    Input own = team->rank ? (Input){0} : input_read(path, expected(options)), image = {input_name(path), NULL, 0};
    size_t words = team->rank ? 0 : (own.size + INPUT_PADDING) / 8;
    double size = (double)own.size;
    team_maximum(team, &size, 1);
    image.bytes = team_concatenate(team, own.bytes, words, 8, true, &words);
    image.size = (size_t)size;
    RESIZE(image.bytes, image.size + INPUT_PADDING);
    memset(image.bytes + image.size, 0, INPUT_PADDING);
    input_free(&own);
    return state_read_image(image, options);
}

State *state_read(const char *path, ReadOptions options)
{
    State *state = read_path(path, options);
    if (options.may_be_replaced)
        release_input(path);
    return state;
}
