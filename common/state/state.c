#include "state/state.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "element/profile.h"

State *state_of_mesh(Mesh mesh)
{
    State *state = NEW(State, 1);
    state->mesh = mesh;
    return state;
}

void state_drop_grid(State *state)
{
    if (!state_has_grid(state))
        return;
    mesh_free(&state->mesh);
    grid_lines_free(&state->input.lines);
    release(state->input.holders);
    state->mesh = state->input.mesh;
    state->input = (InputMesh){0};
}

void state_free(State *state)
{
    state_drop_grid(state);
    mesh_free(&state->mesh);
    problem_free(&state->problem);
    void *arrays[] = {state->history,    state->node_sizes, state->stretches, state->means,
                      state->band_cells, state->phi,        state->psi,       state->crossings};
    for (int i = 0; i < LENGTH(arrays); i++)
        release(arrays[i]);
    for (int column = 0; column < RECORD_COLUMNS; column++)
        release(state->records[column]);
    release(state);
}

void state_drop_band(State *state)
{
    release(state->band_cells);
    release(state->phi);
    release(state->psi);
    state->band_count = 0;
    state->band_cells = NULL;
    state->phi = state->psi = NULL;
}

void state_add_history(State *state, const char *command)
{
    char *longer = text_format("%s%s%s", state->history ? state->history : "", state->history ? "\n" : "", command);
    release(state->history);
    state->history = longer;
}

void state_set_precision(State *state, bool single)
{
    state->was_single = state->scheme.single && !single;
    state->scheme.single = single;
}

double state_time(const State *state)
{
    return user_time(state->problem.flow.direction, state->clock.time);
}

LocalSizes state_sizes(const State *state)
{
    return (LocalSizes){
        .mesh = &state->mesh, .at_nodes = state->node_sizes, .mean = state->size, .stretches = state->stretches};
}

double state_size_at(const State *state, int cell, Vector xi)
{
    LocalSizes sizes = state_sizes(state);
    return local_size_at(&sizes, cell, xi);
}

double state_width_per_size(const State *state)
{
    return state->scheme.width * 2 / (3 * state->order);
}

double state_width_at(const State *state, int cell, Vector xi)
{
    return state_size_at(state, cell, xi) * state_width_per_size(state);
}

void state_widths_at(const State *state, int cell, const Vector *xi, int count, double *widths)
{
    LocalSizes sizes = state_sizes(state);
    local_widths_at(&(Widths){.sizes = &sizes, .per_size = state_width_per_size(state)}, cell, xi, count, widths);
}

CellStretch state_stretch(const State *state, int cell)
{
    LocalSizes sizes = state_sizes(state);
    return cell_stretch(&sizes, cell);
}

MeshPartition state_mesh_partition(const State *state, const Team *team)
{
    return state->whole_cell_count
               ? mesh_partition_create(&state->mesh, state->whole_cell_count, state->whole_node_count, team)
               : mesh_partition_whole(&state->mesh);
}

double state_profile_reach_over(const State *state, const MeshPartition *partition)
{
    double size = state->size, diagonal = 0;
    for (int node = 0; state->node_sizes && node < state->mesh.node_count; node++)
        size = larger(size, state->node_sizes[node]);
    for (int cell = 0; cell < partition->mesh->cell_count; cell++)
        diagonal = larger(diagonal, box_diagonal(cell_box(partition->mesh, cell)));
    team_maximum(partition->team, &size, 1);
    team_maximum(partition->team, &diagonal, 1);
    if (state->stretches)
        size = larger(size, diagonal);
    return FAR_WIDTHS * size * state_width_per_size(state) + diagonal;
}

double state_profile_reach(const State *state)
{
    MeshPartition whole = mesh_partition_whole(&state->mesh);
    return state_profile_reach_over(state, &whole);
}

BulkRule state_bulk_rule(const State *state)
{
    bool carries_bubble = state->mostly_full && state->problem.flow.sealed && !state->problem.inflow;
    return (BulkRule){.tolerance = state->scheme.band,
                      .background = carries_bubble && takes_split_steps(&state->scheme),
                      .has_inflow = state->problem.inflow,
                      .inlets = state->problem.inlets};
}

int state_band_position(const State *state, int cell)
{
    const int32_t *found =
        state->band_count ? bsearch(&cell, state->band_cells, (size_t)state->band_count, sizeof cell, compare_cells)
                          : NULL;
    return found ? (int)(found - state->band_cells) : -1;
}

void state_initial_psi(const State *state, int cell, const double *phi, double *psi)
{
    const Element *element = element_of((Kind)state->mesh.kinds[cell], state->order);
    double widths[MOST_POINTS];
    state_widths_at(state, cell, element->xi, element->points, widths);
    for (int i = 0; i < element->points; i++)
        psi[i] = profile_psi(state->scheme.psi_clip, phi ? phi[i] : bulk_value(state->means[cell]), widths[i]);
}

void state_cell_values(const State *state, int cell, double *phi, double *psi)
{
    int position = state_band_position(state, cell);
    const Element *element = element_of((Kind)state->mesh.kinds[cell], state->order);
    for (int i = 0; i < element->points; i++) {
        size_t at = (size_t)position * (size_t)state->points_per_cell + (size_t)i;
        if (phi)
            phi[i] = position < 0 ? state->means[cell] : state->phi[at];
        if (psi && position >= 0)
            psi[i] = state->psi[at];
    }
    if (psi && position < 0)
        state_initial_psi(state, cell, NULL, psi);
}

static void fill_record(const Clock *clock, double volume, double low, double high, double *row)
{
    const double present[] = {clock->time, (double)clock->step, volume,    clock->entered,
                              clock->left, low + 0.0,           high + 0.0};
    memcpy(row, present, sizeof present);
}

void state_present_record(const State *state, double low, double high, double *row)
{
    CarefulSum volume = {0};
    for (int cell = 0; cell < state->mesh.cell_count; cell++) {
        double mean = state->means[cell];
        if (mean != 0)
            careful_add(&volume, mean * cell_volume(&state->mesh, cell));
        low = smaller(low, mean);
        high = larger(high, mean);
    }
    fill_record(&state->clock, careful_total(volume), low, high, row);
}

void state_add_record(State *state, double volume, double low, double high)
{
    double row[RECORD_COLUMNS];
    fill_record(&state->clock, volume, low, high, row);
    for (int column = 0; column < RECORD_COLUMNS; column++) {
        RESIZE(state->records[column], state->record_count + 1);
        state->records[column][state->record_count] = row[column];
    }
    state->record_count++;
    if (!state->crossings)
        return;
    size_t count = state_crossing_count(state);
    RESIZE(state->crossings, ((size_t)state->record_count + 1) * count);
    double *now = state_present_crossings(state);
    memcpy(now, now - count, count * sizeof *now);
}

size_t state_crossing_count(const State *state)
{
    return CROSSING_WAYS * state->mesh.boundary_names.count;
}

double *state_present_crossings(State *state)
{
    size_t count = state_crossing_count(state), before = (size_t)state->record_count * count;
    if (!state->crossings)
        state->crossings = NEW(double, before + count);
    return state->crossings + before;
}

void state_band_extremes(const State *state, double *low, double *high)
{
    *low = INFINITY;
    *high = -INFINITY;
    for (int i = 0; i < state->band_count; i++) {
        const double *phi = state->phi + (size_t)i * (size_t)state->points_per_cell;
        Kind kind = (Kind)state->mesh.kinds[state->band_cells[i]];
        for (int point = lattice_size(kind, state->order) - 1; point >= 0; point--) {
            *low = smaller(*low, phi[point]);
            *high = larger(*high, phi[point]);
        }
    }
}

double state_mass_error(const State *state, const double *row)
{
    double supplied = state->records[RECORD_VOLUME][0] + row[RECORD_ENTERED];
    double change = row[RECORD_VOLUME] + row[RECORD_LEFT] - supplied;
    return supplied > 0 ? change / supplied : change;
}
