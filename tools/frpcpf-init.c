/* Puts a shape, a flow and a scheme on a mesh. */
#include <string.h>

#include "base/kept_inputs.h"
#include "base/output_file.h"
#include "geometry/gaps.h"
#include "output/on_input.h"
#include "state/grid_choice.h"
#include "state/start.h"

static const char *const interpolation_names[] = {"linear", "cubic", NULL};

static void check_store_name(const char *store, const Command *command)
{
    if (store && command->output && (!strcmp(store, command->output) || are_one_file(store, command->output)))
        refuse("--flow-store and -o name the same file");
    if (store && are_one_file(store, command->input))
        refuse("--flow-store: %s is the input, and writing it would destroy that; choose another name", store);
}

/* A state that stays on disk still needs its store. One that is piped in or replaced does not. */
static void release_old_store(const State *state, const Command *command)
{
    bool stays =
        input_is_regular_file(command->input) && !(command->output && are_one_file(command->input, command->output));
    if (state->problem.flow.store && !stays)
        release_input(state->problem.flow.store);
}

/* A new flow goes on the input mesh if the user says so, or if the grid cannot carry it. */
static void continue_state(State *state, ProblemOptions problem)
{
    bool is_asked = problem.grid && !strcmp(problem.grid, "none");
    if (flow_options_have_field(&problem.flow)) {
        if (state_has_grid(state) && (is_asked || !grid_takes_divergence(&state->mesh, problem.flow.divergence))) {
            inform("the interface leaves its grid, and goes on on the mesh's own cells");
            state_move_to_input(state);
        }
        problem.grid = is_asked ? NULL : problem.grid;
    }
    state_continue(state, problem);
}

int main(int argc, char **argv)
{
    ProblemOptions problem = NO_PROBLEM_OPTIONS;
    FlowOptions *flow = &problem.flow;
    bool continues = false;
    ReadOptions reading = {.may_be_replaced = true};
    long order = 0;
    int preset = -1;
    Words settings = {0};
    const Option options[] = {
        {"order", 'p', "ORDER", "polynomial order, 1 to 6 (default 3)", .integer = &order, .lowest = 1,
         .highest = MOST_ORDER, .recorded = true},
        {"scheme", 0, "NAME", "tuned (default), smooth, paper or cpf", .choice = &preset, .choices = scheme_names,
         .recorded = true},
        {"set", 0, "NAME=VALUE", "change one parameter of the scheme; may be repeated", .words = &settings,
         .recorded = true},
        {"grid", 0, "CHOICE", "carry the interface on a grid: auto, always, none or a spacing", .text = &problem.grid,
         .recorded = true},
        {"case", 0, "NAME", "zalesak, rudman, rider-kothe or leveque: a set of the next options",
         .choice = &problem.named_case, .choices = case_names, .recorded = true},
        {"shape", 0, "EXPR", "the phase's region: a formula that is positive inside", .text = &problem.shape,
         .replaced = "union(A, B) joins shapes", .recorded = true},
        {"fraction-file", 0, "FILE", "start from a solver's volume fractions instead", .text = &problem.fraction_file,
         .recorded = true},
        {"fraction-name", 0, "NAME", "their field, such as alpha.water", .text = &problem.fraction_name,
         .recorded = true},
        {"velocity", 0, "U,V[,W]", "formulas in x, y, z and t", .text = &flow->velocity, .recorded = true},
        {"stream-function", 0, "EXPR", "S, for u = dS/dy and v = -dS/dx", .text = &flow->stream_function,
         .recorded = true},
        {"velocity-file", 0, "FILE", "an OpenFOAM case, VTK or netCDF; several make a series", .words = &flow->files,
         .recorded = true},
        {"velocity-name", 0, "NAME[,NAME]...", "the file's field, or its components", .text = &flow->names,
         .recorded = true},
        {"velocity-at", 0, "NAME=VALUE", "one depth, member or time of the file; may be repeated", .words = &flow->at,
         .recorded = true},
        {"time-interpolation", 0, "NAME", "between the file's times: linear (default) or cubic", .choice = &flow->cubic,
         .choices = interpolation_names, .recorded = true},
        {"flow-store", 0, "FILE", "keep the prepared series in FILE, not in the state", .text = &flow->store,
         .recorded = true},
        {"divergence", 0, "NAME", "project (default for a file), follow or keep", .choice = &flow->divergence,
         .choices = divergence_names, .recorded = true},
        {"wall", 0, "NAME[,NAME]...", "boundaries that let nothing through, or all or none", .text = &flow->walls,
         .recorded = true},
        {"shortest-event", 0, "DT", "the briefest change in time that a formula holds", .text = &flow->shortest_event,
         .recorded = true},
        {"time-factor", 0, "EXPR", "a formula in t that multiplies the velocity", .text = &flow->time_factor,
         .recorded = true},
        {"inflow", 0, "EXPR", "the phase's region where the flow enters, like --shape", .text = &problem.inflow,
         .recorded = true},
        {"inlet", 0, "NAME[,NAME]...", "the phase enters only there: wholly, or as --inflow says",
         .text = &problem.inlets, .recorded = true},
        {"normal-speed", 0, "EXPR", "the interface also moves outwards at this speed, as in phase change",
         .text = &problem.normal_speed, .recorded = true},
        {"start-time", 0, "T", "such as 0.5, 6h or a date (default: the file's first, or 0)",
         .text = &problem.start_time, .recorded = true},
        {"end-time", 0, "T", "where frpcpf-advect stops", .text = &problem.end_time, .recorded = true},
        {"backward", 0, NULL, "run from --start-time down to --end-time, to find an origin", .flag = &problem.backward,
         .recorded = true},
        {"continue", 0, NULL, "keep the state's field and clock; take a new flow or end", .flag = &continues,
         .recorded = true},
        OPTION_ACCEPT_EDITS(&reading.accept_edits),
        {0},
    };
    const Tool tool = {"frpcpf-init",
                       "[OPTION]... [FILE]",
                       "Put a shape, a flow and a scheme on a mesh.",
                       "frmesh-import --box 64x64 | frpcpf-init --shape 'circle(.5,.75,.15)' \\\n"
                       "      --velocity '0.5-y, x-0.5' --end-time 3.14 -o start.nc",
                       options,
                       1};
    Command command = parse_command(&tool, argc, argv);
    if (continues && (order || preset >= 0 || settings.count))
        refuse("--continue keeps the state's order and scheme; it takes only a flow, a normal speed and --end-time");
    preset = preset < 0 ? TUNED : preset;
    Scheme scheme = scheme_create(preset, &settings);
    output_check(command.output, true);
    check_store_name(flow->store, &command);

    reading.mesh_will_do = !continues;
    State *state = state_read(command.input, reading);
    if (flow->store)
        release_old_store(state, &command);
    if (continues)
        continue_state(state, problem);
    else
        state_start(state, order ? (int)order : 3, preset, scheme, problem);
    if (!continues && !messages_quiet())
        warn_of_narrow_gaps(state);

    state_add_history(state, command.history);
    state_write(state, command.output, NULL);
    state_free(state);
    release(settings.items);
    release(flow->files.items);
    release(flow->at.items);
    command_free(&command);
    return 0;
}
