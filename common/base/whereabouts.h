/* Roughly where in space each rank has its items, so that a question about a place goes only to a few. */
#pragma once
#include <stdint.h>

#include "base/box_tree.h"
#include "base/memory.h"
#include "base/team.h"

typedef struct {
    Box box;
    int64_t rank;
} RankBox;

typedef struct {
    RankBox *boxes;
    BoxTree tree;
} Whereabouts;

typedef LIST(int) Ranks;

/* Collective. Takes the tree of this rank's items, of which some rank must have one. */
Whereabouts whereabouts_create(const Team *team, const BoxTree *own);
void whereabouts_free(Whereabouts *whereabouts);
/* Appends, once each, the ranks that may have an item in the box. */
void whereabouts_find(const Whereabouts *whereabouts, Box box, Ranks *ranks);
