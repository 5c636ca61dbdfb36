/* Makes a connected Mesh of a draft. */
#pragma once
#include "mesh/draft.h"

/* Takes over the draft. Refuses a mesh that cannot be used, naming cells and nodes as the input does. `blends`, unless
 * it is null, gets the draft's for the caller to release; they leave out the nodes of a refinement. */
Mesh draft_finish(Draft *draft, const ImportOptions *options, Blends *blends);
