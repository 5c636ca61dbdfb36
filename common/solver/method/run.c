#include "solver/method/run.h"

#include <omp.h>
#include <signal.h>

#include "base/numbered_name.h"
#include "base/output_file.h"
#include "base/progress.h"
#include "base/text.h"
#include "base/threads.h"
#include "state/start.h"

enum { MOST_SNAPSHOTS = 1000000 };
/* Even the smallest problem would take months for so many. */
static const double MOST_FIXED_STEPS = 1e12;

static volatile sig_atomic_t stop_requested;

static void request_stop(int number)
{
    (void)number;
    stop_requested = 1;
}

static void stop_on(int number)
{
    struct sigaction action = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    sigaction(number, &action, NULL);
}

void run_begin(RunOptions *options, const Team *team)
{
    options->started = omp_get_wtime();
    stop_on(SIGUSR1);
    if (!options->snapshots != (options->snapshot_every <= 0))
        refuse("--snapshots and --snapshot-every go together");
    if (options->checkpoint_every >= 0 && !options->checkpoint)
        refuse("--checkpoint-every needs a --checkpoint FILE");
    if (options->checkpoint_every < 0)
        options->checkpoint_every = 600;
    char *first = options->snapshots ? numbered_name("--snapshots", options->snapshots, 0) : NULL;
    if (first && !team->rank)
        output_check(first, true);
    if (options->checkpoint && !team->rank)
        output_check(options->checkpoint, true);
    release(first);
}

typedef struct {
    const RunOptions *options;
    State *state;
    Solver *solver;
    long next_snapshot; /* snapshot k is of time k * snapshot_every, so a restart goes on where it stopped */
} Run;

/* Writes the snapshots that are of the present time, or of a time before `end`. */
static void write_snapshots(Run *run, double end)
{
    double every = run->options->snapshot_every, now = run->state->clock.time, slack = 1e-9 * every;
    for (; run->options->snapshots; run->next_snapshot++) {
        double time = (double)run->next_snapshot * every;
        if (time > now + slack && time >= end - slack)
            return;
        char *name = numbered_name("--snapshots", run->options->snapshots, run->next_snapshot);
        if (time <= now + slack)
            solver_write(run->solver, name);
        else
            solver_write_ahead(run->solver, time, name);
        release(name);
    }
}

/* Negative for none. */
static double asked_time(const State *state, const RunOptions *options)
{
    if (!isnan(options->until))
        return options->until;
    return options->steps >= 0 && state->problem.end_is_default ? -1 : state->problem.end_time;
}

static double target_time(const State *state, const RunOptions *options)
{
    double until = asked_time(state, options);
    TimeDirection direction = state->problem.flow.direction;
    if (options->until < state->clock.time * (1 - 1e-12))
        refuse("--until %g: the state is already at t = %.15g", user_time(direction, until), state_time(state));
    if (until < 0 && options->steps < 0)
        refuse("the state has no end time; give --until T or --steps N, or --end-time to frpcpf-init");
    if (options->snapshots && larger(until, state->clock.time) / options->snapshot_every > MOST_SNAPSHOTS)
        refuse("--snapshot-every %g: that is more than %d snapshots", options->snapshot_every, MOST_SNAPSHOTS);
    if (options->steps < 0 && state->scheme.dt > 0 &&
        ((until - state->clock.time) / state->scheme.dt > MOST_FIXED_STEPS || until + state->scheme.dt == until))
        refuse("a fixed step of %g cannot reach t = %g: that is more than %g steps; give a longer --dt, or --cfl",
               state->scheme.dt, user_time(direction, until), MOST_FIXED_STEPS);
    if (until >= 0 && until < state->clock.time && isnan(options->until))
        inform("the state is past its end time, %g; --until T carries it further", user_time(direction, until));
    return until < 0 ? INFINITY : until;
}

static void warn_beyond_file(const State *state, double until)
{
    const VelocitySamples *file = &state->problem.flow.samples;
    double last = file->time_count > 1 ? file->times[file->time_count - 1] : INFINITY;
    if (isfinite(until) && until > state->problem.end_time && until > last + 1e-6 * fabs(last))
        warn("the velocity file's times end at %.10g; beyond that the flow is held steady",
             user_time(state->problem.flow.direction, last));
}

static void tell_of_repeated_flow(const State *state)
{
    const double least_megabytes = 1, bytes_per_cell = 100;
    const FlowDefinition *flow = &state->problem.flow;
    double cells = state->whole_cell_count ? state->whole_cell_count : state->mesh.cell_count;
    double values = (double)flow->samples.time_count * flow->samples.sample_count * state->mesh.dimension +
                    cells * flow->corrected_levels * state->mesh.faces_per_cell;
    double bytes = values * sizeof(double);
    if (flow->samples.time_count && !flow->store && bytes > 1e6 * least_megabytes && bytes > cells * bytes_per_cell)
        inform("each snapshot repeats the flow's %.3g MB; frpcpf-init --flow-store FILE would keep that once",
               bytes / 1e6);
}

/* A run with no end doubles the surveyed span whenever it gets there. */
static void survey_until(State *state, double until)
{
    FlowDefinition *flow = &state->problem.flow;
    double start = flow->survey.start, elapsed = state->clock.time - start;
    if (isfinite(until) ? flow_needs_survey(flow, until)
                        : flow_needs_survey(flow, state->clock.time * (1 + 1e-12) + 1e-200))
        state_extend_flow(state, start, isfinite(until) ? until : start + 2 * elapsed);
}

bool run_needs_whole_mesh(const State *state, const RunOptions *options)
{
    double until = asked_time(state, options);
    return flow_needs_survey(&state->problem.flow, until < 0 ? INFINITY : until);
}

static double surveyed_end(const State *state, double until)
{
    return flow_needs_survey(&state->problem.flow, until) ? state->problem.flow.survey.until : until;
}

static void add_effort(Effort *total, Effort part)
{
    total->point_stages += part.point_stages;
    total->point_steps += part.point_steps;
    total->own_cell_steps += part.own_cell_steps;
    total->stage_seconds += part.stage_seconds;
    total->band_seconds += part.band_seconds;
    total->precondition_seconds += part.precondition_seconds;
    total->serial_seconds += part.serial_seconds;
    total->backend = part.backend;
}

/* Collective. The largest of any rank. */
static void report_traffic(const Team *team, Traffic start, Traffic end, double cell_steps)
{
    double counts[] = {end.collectives - start.collectives, end.exchanges - start.exchanges,
                       end.messages - start.messages, end.bytes - start.bytes, cell_steps};
    team_maximum(team, counts, LENGTH(counts));
    team_sum(team, &cell_steps, 1);
    if (!team->rank)
        fprintf(stderr, "collectives\t%.0f\nexchanges\t%.0f\nmessages\t%.0f\nbytes_sent\t%.0f\nbalance\t%.3f\n",
                counts[0], counts[1], counts[2], counts[3], counts[4] > 0 ? cell_steps / team->size / counts[4] : 1);
}

static Traffic traffic_of(const Team *team)
{
    return team->traffic ? *team->traffic : (Traffic){0};
}

static void report_timing(const Run *run, Effort effort)
{
    double seconds = omp_get_wtime() - run->options->started;
    fprintf(stderr, "backend\t%s\nseconds\t%.4f\nstage_seconds\t%.4f\nband_seconds\t%.4f\nprecondition_seconds\t%.4f\n",
            effort.backend, seconds, effort.stage_seconds, effort.band_seconds, effort.precondition_seconds);
    fprintf(stderr, "point_stages\t%.0f\nns_per_point_stage\t%.3f\n", effort.point_stages,
            effort.point_stages > 0 ? 1e9 * effort.stage_seconds / effort.point_stages : 0);
    double in_steps = effort.stage_seconds + effort.band_seconds + effort.precondition_seconds;
    fprintf(stderr, "point_steps\t%.0f\nserial_fraction\t%.5f\n", effort.point_steps,
            in_steps > 0 ? effort.serial_seconds / in_steps : 0);
}

bool run_to_end(State *state, const Backend *backend, const RunOptions *options, const Team *team)
{
    stop_on(SIGINT);
    stop_on(SIGTERM);
    const Clock *clock = &state->clock;
    double until = target_time(state, options), start = clock->time, checkpointed = omp_get_wtime();
    warn_beyond_file(state, until);
    if (options->snapshots)
        tell_of_repeated_flow(state);
    survey_until(state, until);
    Effort effort = {0};
    Run run = {options, state, solver_create(state, backend, team), 0};
    if (options->snapshots)
        run.next_snapshot = (long)ceil(start / options->snapshot_every - 1e-9);
    Progress progress = progress_start();
    ThreadWatch threads = threads_watch();

    Traffic before = traffic_of(team);
    bool stopped = false;
    write_snapshots(&run, start);
    for (long taken = 0; clock->time < until && taken != options->steps; taken++) {
        threads_adapt(&threads);
        double now = omp_get_wtime();
        double wishes[2] = {stop_requested || (options->max_wall >= 0 && now - options->started >= options->max_wall),
                            options->checkpoint && now - checkpointed >= options->checkpoint_every};
        team_maximum(team, wishes, 2);
        /* One step is always taken, so that a job which requeues itself cannot spin. */
        if ((stopped = wishes[0] != 0 && taken))
            break;
        if (wishes[1] != 0) {
            solver_write(run.solver, options->checkpoint);
            checkpointed = omp_get_wtime();
        }
        if (isinf(until) && clock->time * (1 + 1e-12) >= surveyed_end(state, until)) {
            add_effort(&effort, solver_effort(run.solver));
            solver_finish(run.solver);
            survey_until(state, until);
            run.solver = solver_create(state, backend, team);
        }
        double limit = surveyed_end(state, until), dt = solver_prepare_step(run.solver, limit);
        double end = dt == limit - clock->time ? limit : clock->time + dt;
        write_snapshots(&run, end);
        solver_step(run.solver, end);
        write_snapshots(&run, end);
        double by_steps = options->steps > 0 ? (double)(taken + 1) / (double)options->steps : 0;
        progress_show(&progress, larger(by_steps, (clock->time - start) / (until - start)), state_time(state),
                      (double)clock->step);
    }
    progress_end(&progress);
    Traffic after = traffic_of(team);

    add_effort(&effort, solver_effort(run.solver));
    solver_finish(run.solver);
    if (options->checkpoint)
        state_write(state, options->checkpoint, team);
    if (options->timing && !team->rank)
        report_timing(&run, effort);
    if (options->timing && team->size > 1)
        report_traffic(team, before, after, effort.own_cell_steps);
    return !stopped;
}
