#include "solver/storage/kernel_queue.h"

#include <omp.h>

#include "base/chunks.h"

/* Each pass that joins no other leans on one more layer of neighbours, so a longer run leaves too little of a tile
 * ready. */
enum { LAYERS_TOGETHER = 8 };

typedef enum { INNER_BLOCKS, REMOTE_BLOCKS, ALL_BLOCKS } BlockChoice;

struct KernelQueue {
    const Backend *backend;
    const Batches *batches;
    const Links *links;
    Halo *halo;
    Physics physics;
    Task waiting[MOST_PASSES];
    int waiting_count;
};

KernelQueue *queue_create(const Backend *backend, const Batches *batches, const Links *links, Halo *halo)
{
    KernelQueue *queue = NEW(KernelQueue, 1);
    *queue = (KernelQueue){.backend = backend, .batches = batches, .links = links, .halo = halo};
    return queue;
}

void queue_free(KernelQueue *queue)
{
    release(queue);
}

void queue_set_physics(KernelQueue *queue, Physics physics)
{
    queue->physics = physics;
}

Task queue_task(const KernelQueue *queue, Job job, double time_factor)
{
    return (Task){.job = job, .time_factor = time_factor, .physics = queue->physics};
}

static void *face_array(const KernelQueue *queue, int set, Array field)
{
    void *arrays[2];
    links_face_set(queue->links, set, arrays);
    return arrays[field == PHI || field == PHI_WORK ? PHI : PSI];
}

Task queue_field_task(const KernelQueue *queue, Job job, Array field, double time_factor)
{
    Task task = queue_task(queue, job, time_factor);
    task.field = (FieldTask){.field = field, .traces = face_array(queue, 0, field)};
    return task;
}

Task queue_flux_task(const KernelQueue *queue, Equation equation, Array field, double time_factor)
{
    Task task = queue_task(queue, JOB_FLUX, time_factor);
    task.flux = (FluxTask){.equation = equation,
                           .sum = NO_ARRAY,
                           .sum_from = NO_ARRAY,
                           .traces = face_array(queue, 0, field),
                           .fluxes = face_array(queue, 1, field)};
    return task;
}

void queue_choose_face_set(const KernelQueue *queue, PairTask *task, int set)
{
    links_face_set(queue->links, !set, task->on_faces);
    links_face_set(queue->links, set, task->next_on_faces);
}

static void run_blocks(const KernelQueue *queue, const Task *task, BlockChoice choice)
{
    double start = omp_get_wtime();
    FOR_USED_BATCHES (batch, queue->batches) {
        int inner;
        Group group = links_group(queue->links, (int)(batch - queue->batches->all), &inner);
        int first = choice == REMOTE_BLOCKS ? inner : 0, end = choice == INNER_BLOCKS ? inner : group.blocks;
        if (end > first)
            queue->backend->run(&group, task, first, end - first);
    }
    count_as_parallel(start);
}

void queue_run(const KernelQueue *queue, Task task)
{
    run_blocks(queue, &task, ALL_BLOCKS);
}

static void run_ahead(const KernelQueue *queue)
{
    double start = omp_get_wtime();
    FOR_USED_BATCHES (batch, queue->batches) {
        int inner;
        Group group = links_group(queue->links, (int)(batch - queue->batches->all), &inner);
        queue->backend->run_ahead(&group, queue->waiting, queue->waiting_count);
    }
    count_as_parallel(start);
}

/* What the neighbours have left for the task. */
static void *array_read(const Task *task)
{
    if (side_read(task->job) == BOTH_SIDES)
        return task->pair.on_faces[PHI];
    return task->job == JOB_UPDATE ? task->flux.fluxes : task->job == JOB_FLUX ? task->flux.traces : task->field.traces;
}

/* The blocks that need no other rank run while the halo travels. */
static void run_with_halo(const KernelQueue *queue, const Task *task)
{
    halo_start(queue->halo, array_read(task), side_read(task->job));
    run_blocks(queue, task, INNER_BLOCKS);
    halo_finish(queue->halo, array_read(task), side_read(task->job));
    run_blocks(queue, task, REMOTE_BLOCKS);
}

void queue_flush(KernelQueue *queue)
{
    if (queue->backend->run_ahead && queue->waiting_count)
        run_ahead(queue);
    if (queue->halo)
        halo_open(queue->halo);
    for (int k = 0; k < queue->waiting_count; k++) {
        Task *task = &queue->waiting[k];
        task->pass = k + 1;
        if (queue->halo)
            run_with_halo(queue, task);
        else
            run_blocks(queue, task, ALL_BLOCKS);
    }
    queue->waiting_count = 0;
}

void queue_add(KernelQueue *queue, Task task)
{
    int layers = !task.joins_last;
    for (int k = 0; k < queue->waiting_count; k++)
        layers += !queue->waiting[k].joins_last;
    if (queue->waiting_count == MOST_PASSES || layers > LAYERS_TOGETHER)
        queue_flush(queue);
    queue->waiting[queue->waiting_count++] = task;
}

void queue_add_stage(KernelQueue *queue, Task task)
{
    queue_add(queue, task);
    task.job = JOB_UPDATE;
    task.joins_last = false;
    queue_add(queue, task);
}
