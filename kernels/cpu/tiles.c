#include "cpu/tiles.h"

/* A pass reads what the neighbours of one side wrote in the pass before, and overwrites only what those same
 * neighbours read then. */
static bool is_ready(const Group *group, const Task *task, int block, int first, int end)
{
    int faces = table_faces(group->layout.table), side = task->job == JOB_UPDATE ? TRAILS : LEADS;
    for (int face = 0; face < faces; face++) {
        const FaceLinks *links = &group->links[(size_t)block * (size_t)faces + (size_t)face];
        const Source *source = group->sources + links->first_source[side];
        for (uint32_t left = links->source_count[side]; left; left--, source++)
            if (source->block < first || source->block >= end ||
                group->passes_done[source->block] < group->passes_done[block])
                return false;
    }
    return true;
}

void run_in_tiles(const Group *group, const Task *tasks, BlockJob *const *jobs, int count, int first, int end, int tile,
                  int32_t *open)
{
    uint8_t *done = group->passes_done;
    for (int block = first; block < end; block++)
        done[block] = 0;
    for (int next = first, open_count = 0; next < end;) {
        for (int added = 0; added < tile && next < end; added++)
            open[open_count++] = next++;
        for (int pass = 0; pass < count; pass++)
            for (int k = 0; k < open_count; k++)
                if (done[open[k]] == pass && is_ready(group, &tasks[pass], open[k], first, end)) {
                    jobs[pass](group, &tasks[pass], open[k]);
                    done[open[k]]++;
                }
        int kept = 0;
        for (int k = 0; k < open_count; k++)
            if (done[open[k]] < count)
                open[kept++] = open[k];
        open_count = kept;
    }
}
