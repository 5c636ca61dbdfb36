/* Ways to a state whose mesh is divided among the ranks, as the solver takes it. All are collective. */
#pragma once
#include "mesh/share.h"
#include "state/state.h"

/* From one that every rank holds whole. */
void state_divide(State *state, const Team *team);
/* From one that was started on a share. It then borrows the share's divided mesh. */
void state_deposit(State *state, const MeshShare *share);
/* Puts a share's divided mesh in place of the state's own, and borrows it. Returns false, and changes nothing, unless
 * the two have the same cells. A flow is lost unless they also number their nodes alike. */
bool state_move_to_share(State *state, const MeshShare *share, const Team *team);
