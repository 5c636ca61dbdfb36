/* A pass over a large band streams it from memory, which takes as long as the arithmetic. So a run of passes is
 * taken tile by tile: each block goes as far as its neighbours allow while it is in the cache. The order of the
 * work changes, and no result does. */
#pragma once
#include "cpu/stage.h"

typedef struct {
    const Group *group;
    const Task *tasks;
    BlockJob *const *jobs; /* of the tasks */
    int passes;
    int first, end; /* no block outside this range is looked at */
    int tile;       /* in blocks */
} Tiling;

typedef struct {
    int32_t block, obstacle;
} OpenBlock;

/* Runs what it can, and notes it in the group's passes_done. `open` has room for an entry a block. */
void run_in_tiles(const Tiling *tiling, OpenBlock *open);
