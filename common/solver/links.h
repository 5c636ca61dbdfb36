/* Who meets whom: tells each face of each block where its neighbours' values are, in another block, in the halo or
 * in the inflow, and holds the values on the faces. */
#pragma once
#include "solver/halo.h"
#include "solver/inflow.h"
#include "solver/packs.h"

typedef struct {
    Buffer faces, zips, sources, order, passes_done; /* what the pack's group points to */
    int inner_blocks;                                /* that need no other rank; they come first in the order */
} PackLinks;

typedef struct {
    Packs *packs;
    Halo *halo;
    Inflow *inflow;
    PackLinks of_pack[PACK_COUNT];
    Buffer face_values, matches;
    size_t face_array_rows;
    int zero_rows;                 /* that each array of values on faces starts with, for lanes with no neighbour */
    uint8_t zip_turns[TURN_COUNT]; /* as ZipLinks gives them */
} Links;

Links *links_create(Packs *packs);
void links_free(Links *links);
/* There are two sets of arrays of values on faces, each with one for phi and one for psi. None lasts between steps. */
void links_face_set(const Links *links, int set, void **arrays);
/* Links the packs as they now are. */
void links_follow_packs(Links *links);
