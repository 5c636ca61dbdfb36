/* Puts a shape, a flow and a scheme on a mesh. */
#include "base/output_file.h"
#include "state/state.h"

int main(int argc, char **argv)
{
    ProblemOptions problem = {.named_case = -1, .end_time = -1};
    ReadOptions reading = {.mesh_will_do = true};
    long order = 3;
    int preset = TUNED;
    Words settings = {0};
    const Option options[] = {
        {"order", 'p', "ORDER", "polynomial order, 1 to 6 (default 3)", .integer = &order, .lowest = 1,
         .highest = MOST_ORDER, .recorded = true},
        {"scheme", 0, "NAME", "tuned (default), paper or cpf", .choice = &preset, .choices = scheme_names,
         .recorded = true},
        {"set", 0, "NAME=VALUE", "change one parameter of the scheme; may be repeated", .words = &settings,
         .recorded = true},
        {"case", 0, "NAME", "zalesak, rudman, rider-kothe or leveque: a set of the next options",
         .choice = &problem.named_case, .choices = case_names, .recorded = true},
        {"shape", 0, "EXPR", "the phase's region: a formula that is positive inside", .text = &problem.shape,
         .recorded = true},
        {"velocity", 0, "U,V[,W]", "formulas in x, y, z and t", .text = &problem.velocity, .recorded = true},
        {"stream-function", 0, "EXPR", "S, for u = dS/dy and v = -dS/dx", .text = &problem.stream_function,
         .recorded = true},
        {"velocity-file", 0, "FILE", "netCDF with u, v, w at the mesh's nodes or on a grid",
         .text = &problem.velocity_file, .recorded = true},
        {"time-factor", 0, "EXPR", "a formula in t that multiplies the velocity", .text = &problem.time_factor,
         .recorded = true},
        {"inflow", 0, "EXPR", "the phase's region where the flow enters, like --shape", .text = &problem.inflow,
         .recorded = true},
        {"end-time", 0, "T", "where frpcpf-advect stops", .number = &problem.end_time, .recorded = true},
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
    Scheme scheme = scheme_create(preset, &settings);
    output_check(command.output, true);

    State *state = state_read(command.input, reading);
    state_initialise(state, (int)order, preset, scheme, problem_create(problem, &state->mesh));

    state_add_history(state, command.history);
    state_write(state, command.output, NULL);
    state_free(state);
    release(settings.items);
    command_free(&command);
    return 0;
}
