/* The kernels' limiter keeps a cell's mean, so it cannot help where the mean itself is out of bounds, which happens
 * where the interface is far from resolved. Such a cell settles its excess with the nearest band cells that have room.
 * Every rank does the same sums in the band's order. */
#include "solver/limiter.h"

#include "solver/tally.h"

enum { MOST_RINGS = 3, MOST_HELPERS = 512 };

/* Means are left alone while this near [0, 1], unless the limiter allows more. */
static const double LEAST_SLACK = 1e-4;

static bool is_out(double mean, double slack)
{
    return fabs(mean - 0.5) > 0.5 + slack;
}

static bool any_mean_is_out(Packs *packs, double slack)
{
    int count = packs->band->state->held_count;
    double *means = NEW(double, count), out = 0;
    packs_get(packs, (Rows){.array = TALLY, .first = TALLY_MEAN, .count = 1, .values = means, .stride = 1});
    for (int i = 0; i < count; i++)
        out = larger(out, is_out(means[i], slack));
    release(means);
    packs->band->team->maximum(&out, 1);
    return out != 0;
}

typedef struct {
    const Band *band;
    const Flow *flow;
    const Mesh *mesh;
    double *means;
    double *spills; /* of each band cell, over its reference cell's measure */
} Repair;

/* Appends the band cells that touch helpers[first] to helpers[count - 1]; returns the new count. */
static int add_ring(const Repair *r, int *helpers, int first, int count)
{
    for (int end = count; first < end; first++)
        for (int face = 0; face < cell_info(r->mesh, helpers[first])->faces; face++) {
            int cell = r->mesh->neighbours[face_index(r->mesh, helpers[first], face)];
            bool fresh = cell >= 0 && !(flow_closed(r->flow, helpers[first]) >> face & 1) &&
                         r->band->positions[cell] != RESTING && count < MOST_HELPERS;
            for (int k = 0; k < count && fresh; k++)
                fresh = helpers[k] != cell;
            if (fresh)
                helpers[count++] = cell;
        }
    return count;
}

static void add_mass(const Repair *r, int cell, double mass)
{
    r->means[cell] += mass / cell_volume(r->mesh, cell);
    r->spills[r->band->positions[cell]] += mass / cell_info(r->mesh, cell)->measure;
}

static void settle(const Repair *r, int cell)
{
    const double *means = r->means;
    double bound = bulk_value(means[cell]), sign = 2 * bound - 1,
           excess = sign * (means[cell] - bound) * cell_volume(r->mesh, cell);
    int helpers[MOST_HELPERS] = {cell}, first = 0, count = 1;
    double room = 0;
    for (int ring = 0; ring < MOST_RINGS && room < excess; ring++) {
        int end = count;
        count = add_ring(r, helpers, first, count);
        first = end;
        for (int k = first; k < count; k++)
            room += larger(0, sign * (bound - means[helpers[k]])) * cell_volume(r->mesh, helpers[k]);
    }
    for (int k = 1; k < count && room > 0; k++) {
        double mass = sign * smaller(1, excess / room) * larger(0, sign * (bound - means[helpers[k]])) *
                      cell_volume(r->mesh, helpers[k]);
        add_mass(r, helpers[k], mass);
        add_mass(r, cell, -mass);
    }
}

void limit_phase(const Passes *passes, const Flow *flow)
{
    Packs *packs = passes->links->packs;
    const State *state = packs->band->state;
    double slack = larger(LEAST_SLACK, state->scheme.overshoot);
    run_job(passes, JOB_FINISH, PHI);
    if (!state->scheme.limiter || !any_mean_is_out(packs, slack))
        return;
    Tally tally = tally_band(passes);
    tally_free(&tally);
    Repair repair = {.band = packs->band,
                     .flow = flow,
                     .mesh = &state->mesh,
                     .means = state->means,
                     .spills = NEW(double, state->band_count)};
    for (int position = 0; position < state->band_count; position++)
        if (is_out(state->means[state->band_cells[position]], slack))
            settle(&repair, state->band_cells[position]);
    packs_put(packs, (Rows){.array = TALLY,
                            .first = TALLY_SPILL,
                            .count = 1,
                            .values = repair.spills + own_first(packs->band),
                            .stride = 1});
    release(repair.spills);
    run_job(passes, JOB_FINISH, PHI);
}
