#include "cpu/tiles.h"

#include <string.h>

enum { READY = -1, NEVER = -2 };

/* A pass, with those that join it, reads what the neighbours of its sides wrote in the passes before, and overwrites
 * only what those same neighbours read then. Returns one of them that is behind, or READY, or NEVER if one is out of
 * reach. */
static int obstacle(const Tiling *tiling, int block)
{
    const Group *group = tiling->group;
    int pass = group->passes_done[block], faces = table_faces(group->layout.table), behind = READY;
    int side = side_read(tiling->tasks[pass].job);
    for (int face = 0; face < faces; face++) {
        const FaceLinks *links = &group->links[(size_t)block * (size_t)faces + (size_t)face];
        const Gather *gather = group->gathers + first_gather(links, side);
        for (uint32_t left = gather_count(links, side); left; left--, gather++) {
            if (gather->block < tiling->first || gather->block >= tiling->end)
                return NEVER;
            if (gather->block > behind && group->passes_done[gather->block] < pass)
                behind = gather->block;
        }
    }
    return behind;
}

static void try_pass(const Tiling *tiling, OpenBlock *open, int pass)
{
    uint8_t *done = tiling->group->passes_done;
    if (done[open->block] != pass || (open->obstacle >= 0 && done[open->obstacle] < pass))
        return;
    open->obstacle = obstacle(tiling, open->block);
    if (open->obstacle != READY)
        return;
    do
        tiling->jobs[pass](tiling->group, &tiling->tasks[pass], open->block);
    while (++pass < tiling->passes && tiling->tasks[pass].joins_last);
    done[open->block] = (uint8_t)pass;
}

void run_in_tiles(const Tiling *tiling, OpenBlock *open)
{
    uint8_t *done = tiling->group->passes_done;
    memset(done + tiling->first, 0, (size_t)(tiling->end - tiling->first));
    for (int next = tiling->first, count = 0; next < tiling->end;) {
        for (int added = 0; added < tiling->tile && next < tiling->end; added++)
            open[count++] = (OpenBlock){next++, READY};
        for (int pass = 0; pass < tiling->passes; pass++)
            for (int k = 0; k < count && (!pass || !tiling->tasks[pass].joins_last); k++)
                try_pass(tiling, &open[k], pass);
        int kept = 0;
        for (int k = 0; k < count; k++)
            if (done[open[k].block] < tiling->passes && open[k].obstacle != NEVER)
                open[kept++] = open[k];
        count = kept;
    }
}
