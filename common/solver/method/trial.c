#include "solver/method/trial.h"

#include <stdio.h>

#include "base/ledger.h"
#include "mesh/draft.h"
#include "mesh/finish.h"
#include "solver/method/solver.h"
#include "state/start.h"

enum { TRIAL_STEPS = 2 };

/* Far above rounding, and far below any real fault. */
static const double DOUBLE_TOLERANCE = 1e-8, SINGLE_TOLERANCE = 2e-3;

/* Plain cells in a steady flow may have kernels of their own. The general ones are curved and graded, and their flow
 * changes, diverges and brings phase in. */
typedef struct {
    Kind kind;
    bool is_general;
} TrialCase;

static Mesh trial_mesh(TrialCase trial)
{
    Draft draft = draft_box(kind_info(trial.kind)->dimension == 2 ? "4x4" : "2x2x1", NULL, (int)trial.kind);
    for (Vector *x = draft.mesh.nodes; x < draft.mesh.nodes + draft.mesh.node_count && trial.is_general; x++)
        x->x *= 0.2 + x->x + 0.3 * x->y;
    return draft_finish(&draft, &(ImportOptions){.scale = 1}, NULL);
}

/* Every cell is in the band, so that the two runs' values can be compared in order. */
static State *trial_run(const Backend *backend, const State *real, TrialCase trial)
{
    State *state = state_of_mesh(trial_mesh(trial));
    Scheme scheme = real->scheme;
    scheme.band = scheme.dt = scheme.residual = 0;
    ProblemOptions problem = NO_PROBLEM_OPTIONS;
    problem.shape = "circle(0.15, 0.22, 0.55)";
    problem.flow.velocity = trial.is_general ? "1 + x * t, x - y, 0" : "1, x, 0";
    problem.flow.divergence = trial.is_general ? FOLLOW : KEEP;
    problem.inflow = trial.is_general ? problem.shape : NULL;
    problem.normal_speed = real->problem.normal_speed ? "0.5" : NULL;
    problem.end_time = "1";
    state_start(state, real->order, TUNED, scheme, problem);

    Solver *solver = solver_create(state, backend, team_of_one());
    solver_precondition(solver);
    for (int step = 0; step < TRIAL_STEPS; step++)
        solver_step(solver, state->clock.time + smaller(0.02, solver_prepare_step(solver, 1)));
    solver_finish(solver);
    return state;
}

/* The solver itself fails on a value that is not finite. */
static void try_case(const Backend *device, const State *real, TrialCase trial)
{
    bool single = real->scheme.single;
    State *right = trial_run(cpu_backend(single), real, trial), *tried = trial_run(device, real, trial);
    double difference = 0;
    for (int i = 0; i < right->band_count * right->points_per_cell; i++)
        difference = larger(difference, fabs(right->phi[i] - tried->phi[i]) + fabs(right->psi[i] - tried->psi[i]));
    if (!(difference <= (single ? SINGLE_TOLERANCE : DOUBLE_TOLERANCE)))
        fail("it differs from the CPU by %.2g on %s cells", difference, kind_names[trial.kind]);
    state_free(right);
    state_free(tried);
}

static __attribute__((noinline)) void try_kinds(const Backend *device, const State *state)
{
    unsigned kinds = mesh_kinds(&state->mesh);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        for (int is_general = 0; is_general <= 1 && kinds >> kind & 1; is_general++)
            try_case(device, state, (TrialCase){kind, is_general});
}

static void try_under_trap(const Backend *device, const State *state, Trap *trap)
{
    if (!setjmp(trap->resume))
        try_kinds(device, state);
}

/* The trial has a trap and a ledger of its own, so that its failure ends nothing else and leaks nothing. */
bool device_agrees(const Backend *device, const State *state, char *fault)
{
    Trap trap;
    Ledger ledger = {0}, *outer_ledger = ledger_open(&ledger);
    Trap *outer_trap = failure_set_trap(&trap);
    try_under_trap(device, state, &trap);
    ledger_close_all(&ledger);
    failure_restore_trap(outer_trap);
    ledger_open(outer_ledger);
    if (trap.status)
        snprintf(fault, MESSAGE_SIZE, "%s", trap.message);
    return !trap.status;
}
