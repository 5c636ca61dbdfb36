/* Rebuilds psi from phi, once. */
#include "base/output_file.h"
#include "ranks/ranks.h"
#include "solver/method/backend_choice.h"
#include "solver/method/solver.h"

int main(int argc, char **argv)
{
    ReadOptions reading = {.team = ranks_start(), .divides_mesh = true, .may_be_replaced = true};
    int backend = BACKEND_AUTO, precision = -1;
    const Option options[] = {
        OPTION_PRECISION(&precision),
        OPTION_BACKEND(&backend),
        OPTION_ACCEPT_EDITS(&reading.accept_edits),
        {0},
    };
    const Tool tool = {"frpcpf-precondition",
                       "[OPTION]... [FILE]",
                       "Rebuild psi, which gives the normals, from phi.",
                       "frpcpf-precondition start.nc -o ready.nc",
                       options,
                       1};
    Command command = parse_command(&tool, argc, argv);
    if (reading.team->rank == 0)
        output_check(command.output, !started_by_launcher());

    State *state = state_read(command.input, reading);
    if (precision >= 0)
        state_set_precision(state, precision);
    Solver *solver = solver_create(state, choose_backend(backend, state, reading.team), reading.team);
    solver_precondition(solver);
    solver_finish(solver);

    state_add_history(state, command.history);
    state_write(state, command.output, reading.team);
    state_free(state);
    command_free(&command);
    return 0;
}
