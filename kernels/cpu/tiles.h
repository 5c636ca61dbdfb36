/* A pass over a large band streams it from memory, which takes longer than the arithmetic. So a run of passes is
 * taken tile by tile: each block goes as far as its neighbours allow while it is in the cache. The order of the
 * work changes, and no result does. */
#pragma once
#include "cpu/stage.h"

/* Runs what it can of `tasks`, whose block jobs are `jobs`, on blocks `first` to `end` - 1 and without looking at any
 * other. `open` has room for an entry a block. */
void run_in_tiles(const Group *group, const Task *tasks, BlockJob *const *jobs, int count, int first, int end, int tile,
                  int32_t *open);
