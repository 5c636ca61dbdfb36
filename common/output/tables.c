#include "output/tables.h"

#include <string.h>

void write_field(FILE *stream, const State *state)
{
    Metrics *metrics = metrics_create(&state->mesh, state->order);
    fputs("x\ty\tz\tphi\tpsi\n", stream);
    for (int cell = 0; cell < state->mesh.cell_count && !ferror(stream); cell++) {
        const MapSamples *samples = &metrics->kinds[state->mesh.kinds[cell]].at_points;
        double phi[MOST_POINTS], psi[MOST_POINTS];
        CellMap map;
        cell_map(&state->mesh, cell, &map);
        state_cell_values(state, cell, phi, psi);
        for (int i = 0; i < cell_element(metrics, cell)->points; i++) {
            Vector x = sampled_position(&map, samples, i);
            fprintf(stream, "%.17g\t%.17g\t%.17g\t%.17g\t%.17g\n", x.x, x.y, x.z, phi[i], psi[i]);
        }
    }
    metrics_free(metrics);
}

/* The present is a row of its own unless the last record is of it. */
static int history_length(const State *state)
{
    return state->record_count + (state->records[RECORD_STEP][state->record_count - 1] != (double)state->clock.step);
}

void write_history(FILE *stream, const State *state)
{
    fputs("time\tsteps\tvolume\tmass\tentered\tleft\tmin\tmax\n", stream);
    for (int k = 0; k < history_length(state); k++) {
        double row[RECORD_COLUMNS], low, high;
        for (int column = 0; column < RECORD_COLUMNS && k < state->record_count; column++)
            row[column] = state->records[column][k];
        if (k == state->record_count) {
            state_band_extremes(state, &low, &high);
            state_present_record(state, low, high, row);
        }
        fprintf(stream, "%.17g\t%.0f\t%.17g\t%.17g\t%.17g\t%.17g\t%.17g\t%.17g\n",
                user_time(state->problem.flow.direction, row[RECORD_TIME]), row[RECORD_STEP], row[RECORD_VOLUME],
                state_mass_error(state, row), row[RECORD_ENTERED], row[RECORD_LEFT], row[RECORD_MIN], row[RECORD_MAX]);
    }
}

/* Those with a face that is no wall, or that phase has crossed under an earlier flow. */
static bool *find_open_boundaries(const State *state)
{
    const Mesh *mesh = &state->mesh;
    const int32_t *closed = state->problem.flow.closed;
    bool *is_open = NEW(bool, mesh->boundary_names.count);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            int boundary = -1 - mesh->neighbours[face_index(mesh, cell, face)];
            if (boundary >= 0 && !(closed && closed[cell] >> face & 1))
                is_open[boundary] = true;
        }
    size_t count = state_crossing_count(state);
    for (size_t k = 0; k < count && state->crossings; k++)
        is_open[k / CROSSING_WAYS] |= state->crossings[(size_t)state->record_count * count + k] != 0;
    return is_open;
}

static void write_crossing(FILE *stream, double time, const char *names, const double *phase)
{
    char *name = text_copy(names);
    for (char *tab = name; (tab = strchr(tab, '\t'));)
        *tab = '+';
    fprintf(stream, "%.17g\t", time);
    write_tsv_text(stream, name);
    fprintf(stream, "\t%.17g\t%.17g\n", phase[ENTERED], phase[LEFT]);
    release(name);
}

/* What is left of a row's totals once the boundaries have theirs. */
static void find_rest(const State *state, int row, double *rest)
{
    bool is_now = row == state->record_count;
    size_t count = state_crossing_count(state);
    rest[ENTERED] = is_now ? state->clock.entered : state->records[RECORD_ENTERED][row];
    rest[LEFT] = is_now ? state->clock.left : state->records[RECORD_LEFT][row];
    for (size_t k = 0; k < count && state->crossings; k++)
        rest[k % CROSSING_WAYS] -= state->crossings[(size_t)row * count + k];
}

/* A rest that is only rounding is spread over the boundaries, so that they add up to the totals. */
static void find_factors(const State *state, int row, const double *rest, double *factors)
{
    size_t count = state_crossing_count(state);
    double sums[CROSSING_WAYS] = {0};
    for (size_t k = 0; k < count && state->crossings; k++)
        sums[k % CROSSING_WAYS] += state->crossings[(size_t)row * count + k];
    for (int way = 0; way < CROSSING_WAYS; way++)
        factors[way] = fabs(rest[way]) < 1e-3 * fabs(sums[way]) ? 1 + rest[way] / sums[way] : 1;
}

void write_boundary_history(FILE *stream, const State *state)
{
    const Names *names = &state->mesh.boundary_names;
    bool *is_open = find_open_boundaries(state);
    double rest[CROSSING_WAYS], factors[CROSSING_WAYS], none[CROSSING_WAYS] = {0};
    double round_off = state->scheme.single ? 1e-4 : 1e-11;
    find_rest(state, state->record_count, rest);
    bool has_rest = fabs(rest[ENTERED]) + fabs(rest[LEFT]) > round_off * (state->clock.entered + state->clock.left);
    fputs("time\tboundary\tentered\tleft\n", stream);
    for (int row = 0; row < history_length(state); row++) {
        double clock = row < state->record_count ? state->records[RECORD_TIME][row] : state->clock.time;
        double time = user_time(state->problem.flow.direction, clock);
        find_rest(state, row, rest);
        find_factors(state, row, has_rest ? none : rest, factors);
        for (size_t boundary = 0; boundary < names->count; boundary++) {
            const double *own =
                state->crossings ? state->crossings + ((size_t)row * names->count + boundary) * CROSSING_WAYS : none;
            if (is_open[boundary])
                write_crossing(stream, time, names->items[boundary],
                               (double[]){factors[ENTERED] * own[ENTERED], factors[LEFT] * own[LEFT]});
        }
        if (has_rest)
            write_crossing(stream, time, "(elsewhere)", rest);
    }
    release(is_open);
}
