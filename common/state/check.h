/* What every later step takes for granted about a state, tested once as it is read. A checksum only shows that the
 * file is what somebody wrote. */
#pragma once
#include "state/state.h"

/* Each refuses the file by name. */
void check_that(bool condition, const char *name, const char *what);
void check_mesh(const State *state, const Team *team, const char *name);
void check_field(State *state, const Team *team, const char *name);
