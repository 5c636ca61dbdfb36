/* The time step against the discrete operator itself: noise must not grow at the stated limit, and must grow
 * well beyond it, on every kind and order. Given an order, prints the true limit over the stated one. */
#include <stdlib.h>

#include "base/fail.h"
#include "check.h"
#include "mesh/draft.h"
#include "mesh/finish.h"
#include "solver/method/solver.h"
#include "state/start.h"

typedef struct {
    const char *name, *flow[2]; /* in 2D and 3D */
    int preset;
    const char *setting;
    double squash[2]; /* the mesh is flattened across this direction, in the x-y plane or tilted from it */
    double nudge[2];  /* or its central node is moved so, in cells, which makes slivers */
} Regime;

static const Regime regimes[] = {
    {"tuned", {"1,0.8", "1,0.8,0.9"}, TUNED, NULL, {0, 0}, {0, 0}},
    {"tuned, against LDG's sides", {"-1,0.8", "-1,0.8,-0.3"}, TUNED, NULL, {0, 0}, {0, 0}},
    {"tuned, diffusion", {"1,0", "1,0,0"}, TUNED, "width=30", {0, 0}, {0, 0}},
    {"flat along x", {"1,0", "1,0,0"}, TUNED, "width=3", {1, 0}, {0, 0}},
    {"flat along a diagonal", {"1,0", "1,0,0"}, TUNED, "width=3", {1, 1}, {0, 0}},
    {"flat across a diagonal", {"1,0", "1,0,0"}, TUNED, "width=3", {1, -1}, {0, 0}},
    {"flat askew", {"1,0", "1,0,0"}, TUNED, "width=3", {-1, 2}, {0, 0}},
    {"flat, thin interface", {"-1,1", "-1,1,1"}, TUNED, "width=0.01", {-1, 2}, {0, 0}},
    {"no relaxation", {"1,0.3", "1,0.3,-0.6"}, TUNED, "gamma=1e-9", {0, 0}, {0, 0}},
    {"along a diagonal", {"1,1", "1,1,1"}, TUNED, "gamma=1e-9", {0, 0}, {0, 0}},
    {"across a diagonal", {"1,-1", "1,-1,0"}, TUNED, "gamma=1e-9", {0, 0}, {0, 0}},
    {"along the last axis", {"0,1", "0,0,1"}, TUNED, "gamma=1e-9", {0, 0}, {0, 0}},
    {"full upwinding", {"1,0.3", "1,0.3,-0.6"}, TUNED, "upwind=1", {0, 0}, {0, 0}},
    {"advection", {"-1,0.8", "-1,0.8,0.9"}, TUNED, "gamma=0", {0, 0}, {0, 0}},
    {"paper", {"-1,-0.8", "-1,-0.8,-0.9"}, PAPER, NULL, {0, 0}, {0, 0}},
};

static const Regime slivers[] = {
    {"slivers", {"1,-1", "1,-1,0"}, TUNED, NULL, {0, 0}, {-0.49, 0.49}},
    {"slivers, no relaxation", {"-1,0.3", "-1,0.3,-0.6"}, TUNED, "gamma=1e-9", {0, 0}, {-0.49, 0.49}},
    {"other slivers", {"1,1", "1,1,0.5"}, TUNED, "gamma=1e-9", {0, 0}, {0.49, 0.49}},
    {"other slivers, diffusion", {"1,0", "1,0,0"}, TUNED, "width=10", {0, 0}, {0.49, 0.49}},
};

/* One step of advection to a step, so that an unstable run is seen before it blows up. */
static const double SHORT_RENEWAL = 0.01;

static Vector squashed(Vector x, Vector across)
{
    return along(x, -0.95 * dot(x, across), across);
}

/* Small noise about phi = 1/2, where the compression flux is stationary, evolves linearly. */
static State *noisy_state(Kind kind, int order, const Regime *regime)
{
    int dimension = kind_info(kind)->dimension;
    Draft draft = draft_box(dimension == 2 ? "4x4" : "2x2x2", NULL, (int)kind);
    Vector across = unit(vector(regime->squash[0], regime->squash[1], dimension == 3 ? regime->squash[1] * 0.8 : 0));
    for (Vector *x = draft.mesh.nodes; x < draft.mesh.nodes + draft.mesh.node_count; x++) {
        if (distance(*x, vector(0.5, 0.5, dimension == 3 ? 0.5 : 0)) < 1e-9)
            *x = along(*x, dimension == 3 ? 0.5 : 0.25, vector(regime->nudge[0], regime->nudge[1], 0));
        *x = squashed(*x, across);
    }
    for (int axis = 0; axis < dimension; axis++)
        APPEND(draft.shifts, squashed(axis_vector(axis), across));
    State *state = state_of_mesh(draft_finish(&draft, &(ImportOptions){.scale = 1}, NULL));
    Words settings = {0};
    const char *const always[] = {"band=0", "limiter=0",  "precondition_every=0",
                                  "cfl=1",  "step_cap=0", regime->setting};
    for (int i = 0; i < LENGTH(always) && always[i]; i++)
        APPEND(settings, always[i]);
    ProblemOptions problem = NO_PROBLEM_OPTIONS;
    problem.shape = "0";
    problem.flow.velocity = regime->flow[dimension - 2];
    problem.end_time = "1";
    state_start(state, order, regime->preset, scheme_create(regime->preset, &settings), problem);
    release(settings.items);
    unsigned short seed[3] = {1, 2, 3};
    for (int i = 0; i < state->band_count * state->points_per_cell; i++) {
        state->phi[i] = 0.5 + 1e-12 * (erand48(seed) - 0.5);
        state->psi[i] = 1e-30 * (erand48(seed) - 0.5);
    }
    return state;
}

static bool noise_grows(Kind kind, int order, const Regime *regime, double step_ratio, int most_steps)
{
    State *state = noisy_state(kind, order, regime);
    state->scheme.cfl = step_ratio;
    if (step_ratio > 1)
        state->scheme.renewal = SHORT_RENEWAL;
    bool grows = false;
    /* In legs that double, so that an unstable run is seen before it overflows. */
    for (int steps = 1; steps <= most_steps / 2 && !grows; steps *= 2) {
        Solver *solver = solver_create(state, cpu_backend(false), team_of_one());
        for (int k = 0; k < steps; k++)
            solver_step(solver, state->clock.time + solver_prepare_step(solver, INFINITY));
        solver_finish(solver);
        for (int i = 0; i < state->band_count * state->points_per_cell; i++)
            grows |= fabs(state->phi[i] - 0.5) > 1e-11 || fabs(state->psi[i]) > 1e-29;
    }
    state_free(state);
    return grows;
}

static double measured_limit(Kind kind, int order, const Regime *regime)
{
    double ratio = 0.5;
    while (ratio < 3 && !noise_grows(kind, order, regime, ratio * 1.04, 32))
        ratio *= 1.04;
    return ratio;
}

static double first_step(Kind kind, int order, const Regime *regime, double stiffness)
{
    State *state = noisy_state(kind, order, regime);
    state->scheme.stiffness = stiffness;
    Solver *solver = solver_create(state, cpu_backend(false), team_of_one());
    double dt = solver_prepare_step(solver, INFINITY);
    solver_discard(solver);
    state_free(state);
    return dt;
}

static void check_local_steps(Kind kind, int order)
{
    double gain = 0;
    for (const Regime *regime = slivers; regime < slivers + LENGTH(slivers); regime++) {
        CHECK(!noise_grows(kind, order, regime, 1, 64), "%s p%d, %s: unstable", kind_names[kind], order, regime->name);
        gain = larger(gain, first_step(kind, order, regime, 3) / first_step(kind, order, regime, 0));
    }
    CHECK(gain > 1.3, "%s p%d: local steps lengthen the step only %.2f times", kind_names[kind], order, gain);
}

int main(int argc, char **argv)
{
    messages_set_quiet(true);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        for (int order = 1; order <= MOST_ORDER; order++) {
            if (argc > 1) {
                if (order != strtol(argv[1], NULL, 10))
                    continue;
                printf("%s p%d", kind_names[kind], order);
                for (int i = 0; i < LENGTH(regimes); i++)
                    printf("\t%.2f", measured_limit(kind, order, &regimes[i]));
                putchar('\n');
                continue;
            }
            /* The dearest cells take turns at the regimes. */
            int stride = kind_info(kind)->dimension == 3 && order > 3 ? 3 : 1;
            for (int i = order % stride; i < LENGTH(regimes); i += stride)
                CHECK(!noise_grows(kind, order, &regimes[i], 1, 64), "%s p%d, %s: unstable at the limit",
                      kind_names[kind], order, regimes[i].name);
            CHECK(noise_grows(kind, order, &regimes[0], 2, 64), "%s p%d: stable at twice the limit", kind_names[kind],
                  order);
            if (kind == TRI || kind == TET || kind == PRISM)
                check_local_steps(kind, order);
        }
    return failures != 0;
}
