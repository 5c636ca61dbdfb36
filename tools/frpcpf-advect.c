/* Carries the interface with the flow. */
#include "base/fail.h"
#include "base/kept_inputs.h"
#include "base/output_file.h"
#include "ranks/ranks.h"
#include "solver/method/backend_choice.h"
#include "solver/method/run.h"

typedef struct {
    double cfl, dt;
    long precondition_every;
    int precision;
} Changes;

/* They stay in the state, so that a restart needs no options. */
static void change_scheme(Scheme *scheme, Changes changes)
{
    if (changes.cfl > 0)
        scheme->cfl = changes.cfl, scheme->dt = scheme->step_cap = 0;
    if (changes.dt > 0)
        scheme->dt = changes.dt;
    if (changes.precondition_every >= 0)
        scheme->precondition_every = changes.precondition_every, scheme->precondition_travel = 0;
}

/* As the user gave them, or null. Their unit is known only from the state. */
typedef struct {
    const char *until, *dt, *snapshot_every;
} Times;

static void read_times(Times times, const FlowDefinition *flow, RunOptions *run, Changes *changes)
{
    TimeScale scale = flow->samples.scale;
    double until = times.until ? parse_time("--until", times.until, scale) : NAN;
    run->until = clock_time(flow->direction, until);
    if (times.dt)
        changes->dt = parse_duration("--dt", times.dt, scale.unit_seconds);
    if (times.snapshot_every)
        run->snapshot_every = parse_duration("--snapshot-every", times.snapshot_every, scale.unit_seconds);
}

int main(int argc, char **argv)
{
    ReadOptions reading = {.team = ranks_start(), .divides_mesh = true, .may_be_replaced = true};
    RunOptions run = {.steps = -1};
    Times times = {0};
    const char *checkpoint_every = NULL, *max_wall = NULL;
    Changes changes = {.precondition_every = -1, .precision = -1};
    int backend = BACKEND_AUTO;
    const long most = 1000000000000000;
    const Option options[] = {
        {"until", 0, "T", "run to this time, not the state's end time", .text = &times.until, .recorded = true},
        {"steps", 0, "N", "take at most N more steps", .integer = &run.steps, .highest = most, .recorded = true},
        {"cfl", 0, "X", "the step as a fraction of the stability limit (default 0.97)", .number = &changes.cfl,
         .positive = true, .recorded = true},
        {"dt", 0, "X", "a fixed step", .text = &times.dt, .recorded = true},
        {"precondition-every", 0, "N", "precondition every N steps; 0 is never", .integer = &changes.precondition_every,
         .highest = most, .recorded = true},
        OPTION_PRECISION(&changes.precision),
        OPTION_BACKEND(&backend),
        {"checkpoint", 0, "FILE", "keep a state to restart from", .text = &run.checkpoint},
        {"checkpoint-every", 0, "SECONDS", "wall time between checkpoints (default 600)", .text = &checkpoint_every},
        {"max-wall", 0, "SECONDS", "stop after this wall time, with exit status 75", .text = &max_wall},
        {"snapshots", 0, "PATTERN", "write states named like 'run-%04d.nc' on the way", .text = &run.snapshots},
        {"snapshot-every", 0, "DT", "simulated time between snapshots", .text = &times.snapshot_every},
        {"timing", 0, NULL, "print where the time went, on standard error", .flag = &run.timing},
        OPTION_ACCEPT_EDITS(&reading.accept_edits),
        {0},
    };
    const Tool tool = {"frpcpf-advect",
                       "[OPTION]... [FILE]",
                       "Carry the interface with the flow, on threads, MPI ranks or GPUs.",
                       "frpcpf-advect start.nc --checkpoint run.nc --max-wall 3500 -o end.nc",
                       options,
                       1};
    Command command = parse_command(&tool, argc, argv);
    /* A mistake is reported before the state is waited for. */
    read_times(times, &(FlowDefinition){.samples.scale = {.unit_seconds = 1, .dated = true}}, &run, &changes);
    run.checkpoint_every = checkpoint_every ? parse_seconds("--checkpoint-every", checkpoint_every) : -1;
    run.max_wall = max_wall ? parse_seconds("--max-wall", max_wall) : -1;
    if (changes.cfl > 1 || (changes.cfl > 0 && changes.cfl < 1e-6))
        refuse("--cfl %g: the stability limit is 1, and the least is 1e-6; the limiter would hide an unstable run",
               changes.cfl);
    if (changes.cfl > 0 && changes.dt > 0)
        refuse("give --cfl or --dt, not both");
    run_begin(&run, reading.team);
    if (reading.team->rank == 0)
        output_check(command.output, !started_by_launcher());

    State *state = state_read(command.input, reading);
    read_times(times, &state->problem.flow, &run, &changes);
    if (state->whole_cell_count && run_needs_whole_mesh(state, &run)) {
        state_free(state);
        reading.divides_mesh = false;
        state = state_read(command.input, reading);
    }
    const char *outputs[] = {command.output, run.checkpoint};
    for (int i = 0; i < LENGTH(outputs); i++)
        if (output_is_regular_file(outputs[i]))
            check_replaces_no_input(outputs[i]); /* such as the flow store, before a long run */
    change_scheme(&state->scheme, changes);
    if (changes.precision >= 0)
        state_set_precision(state, changes.precision);
    state_add_history(state, command.history);
    bool finished = run_to_end(state, choose_backend(backend, state, reading.team), &run, reading.team);

    /* With a checkpoint, the output exists only for a finished run, which is what make needs. */
    if (finished || !run.checkpoint)
        state_write(state, command.output, reading.team);
    if (!finished)
        inform("stopped at t = %.9g, step %ld; go on from %s", state_time(state), state->clock.step,
               run.checkpoint ? run.checkpoint : "the output");
    state_free(state);
    command_free(&command);
    return finished ? 0 : EXIT_STOPPED;
}
