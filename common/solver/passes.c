#include "solver/passes.h"

/* Each pass that joins no other leans on one more layer of neighbours, so a longer run leaves too little of a tile
 * ready. */
enum { LAYERS_TOGETHER = 8 };

typedef enum { INNER_BLOCKS, REMOTE_BLOCKS, ALL_BLOCKS } BlockChoice;

Task task_for(const Passes *passes, Job job, Array field)
{
    const Links *links = passes->links;
    void *traces[2], *spare[2];
    links_face_set(links, 0, traces);
    links_face_set(links, 1, spare);
    return (Task){.job = job,
                  .equation = field == PHI ? PHASE_FIELD : ADVECTION,
                  .from = field,
                  .to = field,
                  .base = field,
                  .sum = NO_ARRAY,
                  .sum_from = NO_ARRAY,
                  .physics = passes->physics,
                  .traces = traces[field],
                  .fluxes = spare[field],
                  .inflow = inflow_array(links->inflow),
                  .matches = links->matches.memory};
}

static void run_blocks(const Links *links, const Task *task, BlockChoice choice)
{
    const Packs *packs = links->packs;
    FOR_USED_PACKS (pack, packs) {
        int inner = links->of_pack[pack - packs->all].inner_blocks;
        int first = choice == REMOTE_BLOCKS ? inner : 0, end = choice == INNER_BLOCKS ? inner : pack->group.blocks;
        if (end > first)
            packs->device->backend->run(&pack->group, task, first, end - first);
    }
}

void run_task(const Passes *passes, const Task *task)
{
    run_blocks(passes->links, task, ALL_BLOCKS);
}

void run_job(const Passes *passes, Job job, Array field)
{
    Task task = task_for(passes, job, field);
    run_task(passes, &task);
}

/* The blocks that need no other rank run while the halo travels. */
static void run_with_halo(const Links *links, const Task *task, void *array, int sender)
{
    if (links->packs->band->team->size == 1) {
        run_blocks(links, task, ALL_BLOCKS);
        return;
    }
    halo_start(links->halo, array, sender);
    run_blocks(links, task, INNER_BLOCKS);
    halo_finish(links->halo, array, sender);
    run_blocks(links, task, REMOTE_BLOCKS);
}

void run_with_traces(const Passes *passes, const Task *task)
{
    run_with_halo(passes->links, task, task->traces, TRAILS);
}

void passes_flush(Passes *passes)
{
    const Packs *packs = passes->links->packs;
    const Backend *backend = packs->device->backend;
    if (backend->run_ahead && passes->waiting_count) {
        FOR_USED_PACKS (pack, packs)
            backend->run_ahead(&pack->group, passes->waiting, passes->waiting_count);
    }
    for (int k = 0; k < passes->waiting_count; k++) {
        Task *task = &passes->waiting[k];
        task->pass = k + 1;
        if (task->job == JOB_CARRY)
            run_with_halo(passes->links, task, task->shares[PHI], BOTH_SIDES);
        else if (task->job == JOB_UPDATE)
            run_with_halo(passes->links, task, task->fluxes, LEADS);
        else
            run_with_traces(passes, task);
    }
    passes->waiting_count = 0;
}

void passes_add(Passes *passes, Task task)
{
    int layers = !task.joins_last;
    for (int k = 0; k < passes->waiting_count; k++)
        layers += !passes->waiting[k].joins_last;
    if (passes->waiting_count == MOST_PASSES || layers > LAYERS_TOGETHER)
        passes_flush(passes);
    passes->waiting[passes->waiting_count++] = task;
}

void passes_add_stage(Passes *passes, Task task)
{
    task.job = JOB_FLUX;
    passes_add(passes, task);
    task.job = JOB_UPDATE;
    task.joins_last = false;
    passes_add(passes, task);
}
