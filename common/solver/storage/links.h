/* Who meets whom: tells each face of each block where its neighbours' values are, in another block, in the halo or
 * in the inflow, and holds the values on the faces. */
#pragma once
#include "flow/flow.h"
#include "solver/parallel/halo.h"
#include "solver/storage/batches.h"
#include "solver/storage/inflow.h"
#include "state/bulk.h"

typedef struct Links Links;

typedef struct {
    const Device *device;
    const Band *band;
    const Batches *batches;
    const Flow *flow;
    Halo *halo;
    Inflow *inflow;
    const BulkRule *rule;
    int order, face_rows; /* the second is the number of points of the mesh's largest face */
} LinkNeeds;

Links *links_create(LinkNeeds needs);
void links_free(Links *links);

/* Links the batches as they now are, and lays out the halo and the inflow for them. */
void links_follow_batches(Links *links);
/* A batch's group with its links. Sets how many blocks need no other rank; they come first in its order. */
Group links_group(const Links *links, int batch, int *inner_blocks);
/* There are two sets of arrays of values on faces, each with one for phi and one for psi. None lasts between steps. */
void links_face_set(const Links *links, int set, void **arrays);
