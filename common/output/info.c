#include <string.h>

#include "base/text.h"
#include "flow/survey.h"
#include "flow/timeline.h"
#include "output/tables.h"
#include "solver/parallel/partition.h"

static void number_line(FILE *stream, const char *name, double value)
{
    fprintf(stream, "%s\t%.15g\n", name, value);
}

static void text_line(FILE *stream, const char *name, const char *text)
{
    if (!text)
        return;
    fprintf(stream, "%s\t", name);
    write_tsv_text(stream, text);
    fputc('\n', stream);
}

/* The inverse condition number of the map from the ideal cell (a cube, or one with equilateral faces) at its worst
 * corner: 1 at best, and near 0 for a sliver. */
static double cell_quality(const Mesh *mesh, int cell)
{
    const KindInfo *info = cell_info(mesh, cell);
    CellMap map;
    cell_map(mesh, cell, &map);
    double worst = 1;
    for (int corner = 0; corner < (map.nearly_affine ? 1 : info->corners); corner++) {
        Frame frame = map_frame(&map, info->corner[corner]);
        const Vector *t = frame.tangent;
        Vector second = info->base > 1 ? scaled(1 / sqrt(3), along(t[1], 1, minus(t[1], t[0]))) : t[1];
        Vector third = info->base > 2 ? scaled(1 / sqrt(6), minus(scaled(3, t[2]), plus(t[0], t[1]))) : t[2];
        if (map.kind == PYRAMID) {
            second = t[1];
            third = scaled(M_SQRT2, along(t[2], -0.5, plus(t[0], t[1])));
        }
        Frame ideal = frame_from_tangents(t[0], second, third);
        double forward = 0, backward = 0;
        for (int axis = 0; axis < mesh->dimension; axis++) {
            forward += dot(ideal.tangent[axis], ideal.tangent[axis]);
            backward += dot(ideal.adjugate[axis], ideal.adjugate[axis]);
        }
        worst = smaller(worst, mesh->dimension * ideal.jacobian / larger(sqrt(forward * backward), 1e-300));
    }
    return worst;
}

static void write_cells(FILE *stream, const Mesh *mesh)
{
    int counts[KIND_COUNT] = {0}, worst_cell = 0;
    double smallest = INFINITY, largest = 0, worst = INFINITY;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        double size = cell_size(mesh, cell), quality = cell_quality(mesh, cell);
        counts[mesh->kinds[cell]]++;
        smallest = smaller(smallest, size);
        largest = larger(largest, size);
        if (quality < worst)
            worst = quality, worst_cell = cell;
    }
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        if (counts[kind])
            fprintf(stream, "cells_%s\t%d\n", kind_names[kind], counts[kind]);
    number_line(stream, "size", mesh_size(mesh));
    number_line(stream, "size_min", smallest);
    number_line(stream, "size_max", largest);
    fprintf(stream, "worst_quality\t%.4g\nworst_cell\t%lld\n", worst, (long long)mesh->cell_numbers[worst_cell]);
}

static void write_boundaries(FILE *stream, const Mesh *mesh)
{
    long *counts = NEW(long, mesh->boundary_names.count), total = 0, periodic = 0;
    for (size_t i = 0; i < face_index_count(mesh); i++) {
        periodic += (mesh->links[i] & LINK_PERIODIC) != 0;
        if (mesh->neighbours[i] < 0)
            counts[-1 - mesh->neighbours[i]]++, total++;
    }
    fprintf(stream, "boundary_faces\t%ld\n", total);
    for (int own = 0; own < (int)mesh->boundary_names.count; own++) {
        const char *name = mesh->boundary_names.items[own];
        long count = 0;
        for (int other = 0; other < (int)mesh->boundary_names.count && !strchr(name, '\t'); other++)
            count += other == own || (other > own && strchr(mesh->boundary_names.items[other], '\t') &&
                                      boundary_has_name(mesh, other, name))
                         ? counts[other]
                         : 0;
        if (count) {
            fputs("boundary:", stream);
            write_tsv_text(stream, name);
            fprintf(stream, "\t%ld\n", count);
        }
    }
    fprintf(stream, "periodic_faces\t%ld\n", periodic);
    for (const Vector *shift = mesh->shifts; shift < mesh->shifts + mesh->shift_count; shift++) {
        fputs("periodic_shift", stream);
        for (int axis = 0; axis < mesh->dimension; axis++)
            fprintf(stream, "%c%.10g", axis ? ',' : '\t',
                    fabs(shift->at[axis]) > 1e-10 * norm(*shift) ? shift->at[axis] : 0);
        fputc('\n', stream);
    }
    release(counts);
}

static void write_flow(FILE *stream, const State *state)
{
    const FlowDefinition *flow = &state->problem.flow;
    const Mesh *mesh = &state->mesh;
    long walls = 0;
    double dry = 0;
    for (int cell = 0; cell < mesh->cell_count && flow->closed; cell++) {
        dry += flow->closed[cell] & DRY ? mesh->measures[cell] : 0;
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++)
            walls += mesh->neighbours[face_index(mesh, cell, face)] < 0 && flow->closed[cell] >> face & 1;
    }
    number_line(stream, "start_time", user_time(flow->direction, state->problem.start_time));
    text_line(stream, "divergence", divergence_names[flow->divergence]);
    number_line(stream, "wall_faces", (double)walls);
    if (flow->survey.stretch_count && flow->survey.until > flow->survey.start)
        number_line(stream, "shortest_event",
                    smaller(flow->shortest_event > 0 ? flow->shortest_event : INFINITY,
                            (flow->survey.until - flow->survey.start) / SCAN_INTERVALS));
    if (flow->samples.time_count) {
        number_line(stream, "file_speed", flow->samples.top_speed);
        number_line(stream, "share_without_flow", dry / mesh_measure(mesh));
    }
    text_line(stream, "flow_store", flow->store);
    if (mesh->on_sphere)
        number_line(stream, "area_on_sphere", mesh_volume(mesh));
}

static void write_clock(FILE *stream, const State *state)
{
    const FlowDefinition *flow = &state->problem.flow;
    TimeScale scale = flow->samples.scale;
    char *unit = time_unit_text(scale.unit_seconds),
         *date = scale.dated ? date_text(scale.calendar, scale.epoch + state_time(state)) : NULL;
    text_line(stream, "time_unit", unit);
    text_line(stream, "date", date);
    if (flow->direction.backward)
        number_line(stream, "backward", 1);
    release(unit);
    release(date);
}

static void write_inlets(FILE *stream, const State *state)
{
    const Names *names = &state->mesh.boundary_names;
    for (size_t boundary = 0; boundary < names->count && state->problem.inlets; boundary++)
        if (state->problem.inlets[boundary] && !strchr(names->items[boundary], '\t'))
            text_line(stream, "inlet", names->items[boundary]);
}

static void write_run(FILE *stream, const State *state)
{
    const Problem *problem = &state->problem;
    const FlowDefinition *flow = &problem->flow;
    double points = 0;
    for (int i = 0; i < state->band_count; i++)
        points += lattice_size((Kind)state->mesh.kinds[state->band_cells[i]], state->order);
    number_line(stream, "order", state->order);
    text_line(stream, "scheme", scheme_names[state->preset]);
    text_line(stream, "shape", problem->shape);
    text_line(stream, "normal_speed", problem->normal_speed);
    text_line(stream, "inflow", problem->inflow);
    text_line(stream, "velocity", flow->velocity);
    text_line(stream, "stream_function", flow->stream_function);
    text_line(stream, "time_factor", flow->time_factor);
    if (flow->samples.time_count)
        fprintf(stream, "velocity_samples\t%d\nvelocity_times\t%d\n", flow->samples.sample_count,
                flow->samples.time_count);
    if (problem->end_time >= 0)
        number_line(stream, "end_time", user_time(flow->direction, problem->end_time));
    number_line(stream, "reference_speed",
                state->mesh.on_sphere && flow->samples.time_count ? flow->samples.top_speed * flow->survey.top_factor
                                                                  : flow->survey.speed);
    number_line(stream, "interface_width", state->size * state_width_per_size(state));
    number_line(stream, "width_follows_cells", state->node_sizes || state->stretches);
    number_line(stream, "time", state_time(state));
    number_line(stream, "steps", (double)state->clock.step);
    number_line(stream, "preconditioned_step", (double)state->clock.preconditioned_step);
    number_line(stream, "entered", state->clock.entered);
    number_line(stream, "left", state->clock.left);
    number_line(stream, "band_cells", state->band_count);
    number_line(stream, "band_points", points);
    for (const Parameter *parameter = scheme_parameters; parameter->name; parameter++)
        fprintf(stream, "set:%s\t%.15g\n", parameter->name, scheme_get(&state->scheme, parameter));
    write_flow(stream, state);
    write_clock(stream, state);
    write_inlets(stream, state);
    if (state_has_grid(state)) {
        number_line(stream, "grid_cells", state->mesh.cell_count);
        number_line(stream, "grid_size", state->size);
    }
}

void write_info(FILE *stream, const State *state)
{
    const Mesh *mesh = state_input_mesh(state);
    Box box = mesh_box(mesh);
    number_line(stream, "dimension", mesh->dimension);
    number_line(stream, "cells", mesh->cell_count);
    number_line(stream, "measure", mesh_measure(mesh));
    int nodes = 0;
    while (nodes < mesh->node_count && mesh->node_numbers[nodes] >= 0)
        nodes++;
    number_line(stream, "nodes", nodes);
    number_line(stream, "geometry_order", mesh->order);
    fputs("extent", stream);
    for (int axis = 0; axis < mesh->dimension; axis++)
        fprintf(stream, "%c%.15g:%.15g", axis ? ',' : '\t', box.low.at[axis], box.high.at[axis]);
    fputc('\n', stream);
    if (mesh->axisymmetric)
        number_line(stream, "volume_of_revolution", mesh_volume(mesh));
    write_cells(stream, mesh);
    write_boundaries(stream, mesh);
    if (state->order)
        write_run(stream, state);
    for (const char *line = state->history; line && *line; line += strspn(line, "\n")) {
        char *command = text_format("%.*s", (int)strcspn(line, "\n"), line);
        text_line(stream, "command", command);
        line += strlen(command);
        release(command);
    }
}

/* Sets each rank's first position, and then the count. */
static void partition_band_cells(const State *state, int ranks, int *first)
{
    double points = 0, before = 0;
    for (int i = 0; i < state->band_count; i++)
        points += lattice_size((Kind)state->mesh.kinds[state->band_cells[i]], state->order);
    for (int rank = 0, i = 0; rank <= ranks; first[rank++] = i)
        while (i < state->band_count && rank_by_points(before, points, ranks) < rank)
            before += lattice_size((Kind)state->mesh.kinds[state->band_cells[i++]], state->order);
}

void write_partition(FILE *stream, const State *state, int ranks)
{
    const Mesh *mesh = &state->mesh;
    int *first = NEW(int, ranks + 1);
    partition_band_cells(state, ranks, first);
    double points = 0, most_points = 0, bytes = 0, most_bytes = 0;
    for (int rank = 0; rank < ranks; rank++) {
        double own_points = 0, own_bytes = 0;
        for (int i = first[rank]; i < first[rank + 1]; i++) {
            CellTable table = kind_table((Kind)mesh->kinds[state->band_cells[i]], state->order);
            own_points += table_points(table);
            for (int face = 0; face < table_faces(table); face++) {
                int other = state_band_position(state, mesh->neighbours[face_index(mesh, state->band_cells[i], face)]);
                /* In a stage of one field, one side sends its trace and the other the flux. */
                if (other >= 0 && rank_of_number(first, ranks, other) != rank)
                    own_bytes += (double)sizeof(double) * table_face(table, face).size;
            }
        }
        points += own_points, most_points = larger(most_points, own_points);
        bytes += own_bytes, most_bytes = larger(most_bytes, own_bytes);
    }
    number_line(stream, "ranks", ranks);
    fprintf(stream, "load_max_over_mean\t%.4f\n", points > 0 ? most_points * ranks / points : 1);
    number_line(stream, "halo_bytes_mean", round(bytes / ranks));
    number_line(stream, "halo_bytes_max", most_bytes);
    release(first);
}
