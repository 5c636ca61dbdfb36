/* The limiter keeps a cell's mean, so it cannot help where the mean itself is out of bounds, which happens where
 * the interface is far from resolved. Such a cell settles its excess with the nearest band cells that have room.
 * Every rank does the same sums in the band's order. */
#include "solver/internal.h"

enum { MOST_RINGS = 3, MOST_HELPERS = 512 };

/* Means are left alone while this near [0, 1], unless the limiter allows more. */
static const double LEAST_SLACK = 1e-4;

static bool any_mean_is_out(Solver *s, double slack)
{
    double *means = NEW(double, s->state->held_count), out = 0;
    get_rows(s, TALLY, TALLY_MEAN, 1, means, 1);
    for (int i = 0; i < s->state->held_count; i++)
        out = larger(out, fabs(means[i] - 0.5) > 0.5 + slack);
    release(means);
    s->team->maximum(&out, 1);
    return out != 0;
}

/* Appends the band cells that touch helpers[first] to helpers[count - 1]; returns the new count. */
static int add_ring(const Solver *s, int *helpers, int first, int count)
{
    for (int end = count; first < end; first++)
        for (int face = 0; face < cell_info(s->mesh, helpers[first])->faces; face++) {
            int cell = s->mesh->neighbours[face_index(s->mesh, helpers[first], face)];
            bool fresh = cell >= 0 && !(flow_closed(&s->flow, helpers[first]) >> face & 1) &&
                         s->position[cell] != RESTING && count < MOST_HELPERS;
            for (int k = 0; k < count && fresh; k++)
                fresh = helpers[k] != cell;
            if (fresh)
                helpers[count++] = cell;
        }
    return count;
}

static void add_mass(const Solver *s, int cell, double mass, double *changes)
{
    s->state->means[cell] += mass / cell_volume(s->mesh, cell);
    changes[s->position[cell]] += mass / cell_info(s->mesh, cell)->measure;
}

static void settle(const Solver *s, int cell, double *changes)
{
    const double *means = s->state->means;
    double bound = bulk_value(means[cell]), sign = 2 * bound - 1,
           excess = sign * (means[cell] - bound) * cell_volume(s->mesh, cell);
    int helpers[MOST_HELPERS] = {cell}, first = 0, count = 1;
    double room = 0;
    for (int ring = 0; ring < MOST_RINGS && room < excess; ring++) {
        int end = count;
        count = add_ring(s, helpers, first, count);
        first = end;
        for (int k = first; k < count; k++)
            room += larger(0, sign * (bound - means[helpers[k]])) * cell_volume(s->mesh, helpers[k]);
    }
    for (int k = 1; k < count && room > 0; k++) {
        double mass = sign * smaller(1, excess / room) * larger(0, sign * (bound - means[helpers[k]])) *
                      cell_volume(s->mesh, helpers[k]);
        add_mass(s, helpers[k], mass, changes);
        add_mass(s, cell, -mass, changes);
    }
}

void repair_means(Solver *s)
{
    const State *state = s->state;
    double slack = larger(LEAST_SLACK, state->scheme.overshoot);
    if (!any_mean_is_out(s, slack))
        return;
    survey_band(s);
    double *changes = NEW(double, state->band_count);
    for (int i = 0; i < state->band_count; i++)
        if (fabs(state->means[state->band_cells[i]] - 0.5) > 0.5 + slack)
            settle(s, state->band_cells[i], changes);
    put_rows(s, TALLY, TALLY_SPILL, 1, changes + own_first(s), 1);
    release(changes);
    Task finish = task_for(s, JOB_FINISH, PHI);
    run_everywhere(s, &finish);
}
