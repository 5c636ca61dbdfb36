/* The jobs as kernels. -DNAME names this copy. */
#include "cuda/workers.cuh"

#include "jobs/advect.h"
#include "jobs/normal_motion.h"
#include "jobs/normals.h"
#include "jobs/stage.h"
#include "jobs/upkeep.h"

#ifdef __CUDACC__
extern __shared__ __align__(16) char shared_memory[];
#endif

namespace
{
/* Cells with one Jacobian and one width, in a flow that keeps volume, are all that a known table is compiled for. */
POINTWISE Block block_of(const Group *group, const Task *task, const LineOperators *line, int first)
{
    Layout layout = TABLE_IS_KNOWN ? Layout{known_table(group->layout.table), false, false, false} : group->layout;
    int index = group->order[first + (int)blockIdx.x];
    Block b = {group, task, index, block_cells(group, layout, task, index)};
    if (TABLE_IS_KNOWN)
        b.cells.line = line->at;
    return b;
}

POINTWISE real *room_of(const Block *b)
{
    return !TABLE_IS_KNOWN && b->group->array[SCRATCH] ? rows_of(b, SCRATCH) : own_lane(shared_memory);
}

#define KERNEL(name, call)                                                                                         \
    __global__ void __launch_bounds__(MOST_THREADS, 1) name(Group group, Task task, LineOperators line, int first) \
    {                                                                                                              \
        Block b = block_of(&group, &task, &line, first);                                                           \
        real *room = room_of(&b);                                                                                  \
        call;                                                                                                      \
    }

KERNEL(advect, advect_job(&b, room))
KERNEL(update, update_job(&b, room))
#ifdef BASE
KERNEL(relaxing_flux, flux_job(&b, room, RELAXATION))
KERNEL(compression, normals_job(&b, room, JOB_COMPRESSION))
#else
KERNEL(half_fluxes, half_fluxes_job(&b, room))
KERNEL(normal_motion, normal_motion_job(&b, room))
KERNEL(flux, flux_job(&b, room, task.flux.equation))
KERNEL(traces, trace_job(&b, room))
KERNEL(normals, normals_job(&b, room, task.job))
KERNEL(diagnose, diagnose_job(&b, room))
KERNEL(shift, shift_job(&b, room))
KERNEL(reset, reset_job(&b, room))
KERNEL(blend_levels, blend_job(&b, room))
#endif
} // namespace

StageKernel CUDA_STAGE_NAME(NAME)(const Task *task)
{
    switch (task->job) {
    case JOB_ADVECT:
        return advect;
    case JOB_UPDATE:
        return update;
#ifdef BASE
    case JOB_FLUX:
        return task->flux.equation == RELAXATION ? relaxing_flux : nullptr;
    case JOB_COMPRESSION:
        return compression;
#else
    case JOB_HALF_FLUXES:
        return half_fluxes;
    case JOB_FLUX:
        return flux;
    case JOB_NORMAL_MOTION:
        return normal_motion;
    case JOB_TRACE:
        return traces;
    case JOB_COMPRESSION:
    case JOB_SENSE:
        return normals;
    case JOB_LIMIT:
    case JOB_DIAGNOSE:
        return diagnose;
    case JOB_SHIFT:
        return shift;
    case JOB_RESET:
        return reset;
    case JOB_BLEND:
        return blend_levels;
#endif
    default:
        return nullptr;
    }
}
