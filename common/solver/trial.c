#include "solver/trial.h"

#include <unistd.h>

#include "mesh/draft.h"
#include "solver/solver.h"
#include "state/start.h"

enum { TRIAL_ORDER = 2, TRIAL_STEPS = 3 };

/* In phi: far above rounding, and far below any real fault. */
static const double DOUBLE_TOLERANCE = 1e-9, SINGLE_TOLERANCE = 1e-3;

/* Every cell is in the band, so that the two runs' values can be compared in order. */
static State *trial_run(BackendChoice backend, bool single, int local_rank)
{
    Draft draft = draft_box("6x6", NULL, -1);
    State *state = state_of_mesh(draft_finish(&draft, &(ImportOptions){.scale = 1}, NULL));
    Scheme scheme = scheme_create(TUNED, NULL);
    scheme.single = single;
    scheme.band = 0;
    ProblemOptions problem = NO_PROBLEM_OPTIONS;
    problem.shape = "circle(0.45, 0.52, 0.35)";
    problem.flow.velocity = "1, x";
    state_start(state, TRIAL_ORDER, TUNED, scheme, problem);

    Team alone = *team_of_one();
    alone.local_rank = local_rank;
    Solver *solver = solver_create(state, backend, &alone);
    for (int step = 0; step < TRIAL_STEPS; step++)
        solver_step(solver, state->clock.time + solver_prepare_step(solver, 1));
    solver_finish(solver);
    return state;
}

static double difference_from_cpu(bool single, const Team *team)
{
    bool was_quiet = messages_quiet();
    messages_set_quiet(true);
    State *cpu = trial_run(BACKEND_CPU, single, 0), *device = trial_run(BACKEND_CUDA, single, team->local_rank);
    messages_set_quiet(was_quiet);
    double difference = 0;
    for (int i = 0; i < cpu->band_count * cpu->points_per_cell; i++)
        difference = larger(difference, fabs(cpu->phi[i] - device->phi[i]));
    state_free(cpu);
    state_free(device);
    team_maximum(team, &difference, 1);
    return difference;
}

BackendChoice settle_backend(BackendChoice choice, bool single, const Team *team)
{
    DeviceSearch search = {0};
    if (choice == BACKEND_CPU)
        return choice;
    if (!device_find(single, team, &search)) {
        /* A driver that is too old, or a build without CUDA, counts no devices. */
        if (choice == BACKEND_AUTO && (search.count || !access("/dev/nvidia0", F_OK)))
            inform("a GPU is present but not used: %s; running on the CPU", search.reason);
        return choice == BACKEND_AUTO ? BACKEND_CPU : choice;
    }
    double difference = choice == BACKEND_AUTO ? difference_from_cpu(single, team) : 0;
    if (difference > (single ? SINGLE_TOLERANCE : DOUBLE_TOLERANCE)) {
        warn("the GPU differs from the CPU by %.2g on a trial problem, so it is not used; running on the CPU",
             difference);
        return BACKEND_CPU;
    }
    if (team_any(team, team->local_rank >= search.count))
        warn("some ranks share a GPU, which is slow; start one rank for each device");
    return BACKEND_CUDA;
}
