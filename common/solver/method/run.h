/* The run of frpcpf-advect: steps, with snapshots, checkpoints and requests to stop between them. */
#pragma once
#include "solver/method/solver.h"

typedef struct {
    double until; /* on the clock; NaN for the state's end time */
    long steps;   /* negative for no limit */
    const char *checkpoint;
    double checkpoint_every, max_wall; /* seconds; a negative max_wall is no limit */
    const char *snapshots;
    double snapshot_every;
    bool timing;
    double started; /* wall clock, set by run_begin */
} RunOptions;

/* Call first: checks the options, starts the wall clock, and holds SIGUSR1 until a step can end. */
void run_begin(RunOptions *options, const Team *team);
/* Whether the run may go beyond the survey of its flow; a new survey looks at the whole mesh. */
bool run_needs_whole_mesh(const State *state, const RunOptions *options);
/* Returns false if it was stopped early. Either way the state then has its point values. */
bool run_to_end(State *state, const Backend *backend, const RunOptions *options, const Team *team);
