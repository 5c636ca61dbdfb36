/* The part of the state file that holds the input mesh of a cut grid. */
#pragma once
#include "state/archive.h"
#include "state/state.h"

/* The state's own mesh must have been moved. */
void archive_input_mesh(Archive *archive, State *state);
/* Refuses the file by name. A divided mesh is only passed on, and is not looked at. */
void check_input_mesh(const State *state, const char *name);
