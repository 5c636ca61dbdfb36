#include "api/host_phase.h"

#include "api/host_fraction.h"
#include "api/host_lattice.h"
#include "state/division.h"

/* A fraction this near 0 or 1 tells no distance; and one within the second is in the profile's tail. */
static const double LEAST_TELLING = 4e-3, TAIL = 0.05;
/* Fractions with this many of the tails that our profile has are taken to be its means. */
static const double LEAST_TAILS = 0.7;
enum { FITTING_ROUNDS = 3 };

static State *start_phase(const HostMesh *host, const Settings *settings, ProblemOptions problem)
{
    return state_start_at_rest(&host->share, settings->order, settings->preset, settings_scheme(settings), problem);
}

State *phase_of_shape(const HostMesh *host, const Settings *settings, const char *formula)
{
    ProblemOptions problem = settings_problem(settings);
    problem.shape = formula;
    State *state = start_phase(host, settings, problem);
    state_deposit(state, &host->share);
    return state;
}

typedef struct {
    const HostMesh *host;
    const Settings *settings;
    const double *fractions;
    HostLattice *lattice;
    size_t cells;
    int nodes;
    double volume;
    Vector *by_slot;
    Vector *nodal;  /* of the lattice */
    double *values; /* likewise; the interface is where they are 1/2 */
} Fitting;

static State *start_from_values(const Fitting *f)
{
    FractionField field = {
        .name = "the array", .layout.lattice = *f->lattice->nodes, .values = f->values, .volume = f->volume};
    ProblemOptions problem = settings_problem(f->settings);
    problem.fractions = &field;
    return start_phase(f->host, f->settings, problem);
}

/* This suits any fractions, however sharp, but rounds corners and ripples the curvature. */
static State *start_from_means(Fitting *f)
{
    for (size_t cell = 0; cell < f->cells; cell++)
        f->by_slot[cell].x = f->fractions[cell];
    host_lattice_reconstruct(f->lattice, reconstruct_by_means, f->by_slot, f->nodal);
    for (int node = 0; node < f->nodes; node++)
        f->values[node] = f->nodal[node].x;
    return start_from_values(f);
}

static bool is_telling(double fraction)
{
    return fabs(fraction - 0.5) < 0.5 - LEAST_TELLING;
}

static bool has_our_tails(const Fitting *f, const State *state)
{
    double counts[2] = {0};
    for (size_t cell = 0; cell < f->cells; cell++) {
        const double both[2] = {f->fractions[cell], host_fraction(f->host, cell, state->means, NULL)};
        for (int k = 0; k < 2; k++)
            counts[k] += is_telling(both[k]) && fabs(both[k] - 0.5) > 0.5 - TAIL;
    }
    team_sum(f->host->team, counts, LENGTH(counts));
    return counts[0] > LEAST_TAILS * counts[1] && counts[1] > 0;
}

/* From the centre of a cell with this mean to a flat interface along its sides, in the state's cell size. */
static double distance_of_mean(const State *state, int cell, double mean)
{
    Vector centre = cell_info(&state->mesh, cell)->centre;
    double width = state_width_at(state, cell, centre),
           half = smaller(50, state_size_at(state, cell, centre) / (2 * width));
    double growth = exp(2 * half * clamp(mean, LEAST_TELLING / 10, 1 - LEAST_TELLING / 10));
    return width / state->size * log((growth - 1) / (exp(half) - growth * exp(-half)));
}

/* Each cell's distance is first guessed, and then moved by what its mean still lacks. The second component marks the
 * nodes that a fit reaches. */
static State *fit_distances(Fitting *f, State *state, bool is_first)
{
    const HostMesh *host = f->host;
    for (size_t cell = 0; cell < f->cells; cell++) {
        Vector *value = &f->by_slot[cell];
        if (!is_telling(f->fractions[cell])) {
            *value = vector(NAN, NAN, NAN);
            continue;
        }
        int piece = host->pieces[host->piece_starts[cell]];
        double offset =
            is_first ? 0 : value->x - distance_of_mean(state, piece, host_fraction(host, cell, state->means, NULL));
        *value = vector(distance_of_mean(state, piece, f->fractions[cell]) + offset, 1, 0);
    }
    host_lattice_reconstruct(f->lattice, reconstruct_smooth, f->by_slot, f->nodal);
    for (int node = 0; node < f->nodes; node++)
        if (f->nodal[node].y > 0.5)
            f->values[node] = 0.5 + f->nodal[node].x;
    state->mesh = (Mesh){0};
    state_free(state);
    return start_from_values(f);
}

State *phase_of_fractions(const HostMesh *host, const Settings *settings, const double *fractions)
{
    Fitting f = {host, settings, fractions, host_lattice_create(host), .cells = host->cell_count};
    f.nodes = f.lattice->nodes->node_count;
    ExactSum volume = {0};
    for (size_t cell = 0; cell < f.cells; cell++)
        exact_add(&volume, fractions[cell] * host->volumes[cell]);
    f.volume = exact_total(&volume, host->team);
    f.by_slot = NEW(Vector, host->cell_slots);
    f.nodal = NEW(Vector, f.nodes);
    f.values = NEW(double, f.nodes);
    State *state = start_from_means(&f);
    for (int round = 0, rounds = has_our_tails(&f, state) ? FITTING_ROUNDS : 0; round < rounds; round++)
        state = fit_distances(&f, state, !round);
    host_lattice_free(f.lattice);
    RELEASE(f.by_slot, f.nodal, f.values);
    state_deposit(state, &host->share);
    return state;
}
