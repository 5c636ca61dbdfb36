/* The jobs of one block, compiled for one cell kind, order and precision. */
#include "cpu/stage.h"

/* A face's values are set and used under the same test, which gcc does not follow through unrolled loops. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

#include "cpu/neighbours.h"

#include "cpu/box_relaxation.h"
#include "jobs/advect.h"
#include "jobs/normal_motion.h"
#include "jobs/normals.h"
#include "jobs/stage.h"
#include "jobs/upkeep.h"

enum {
    DIMENSION = BASE_DIMENSION(BASE) + EXTRUSIONS,
    POINTS = BASE_POINTS(BASE, ORDER) * LINE_POWER(EXTRUSIONS, ORDER),
    FACE_BOUND = LINE_POWER(DIMENSION - 1, ORDER)
};

/* Each job is a function of its own, which keeps the compiler's work small. */
#define JOB(name, call)                                                                         \
    static __attribute__((noinline)) void name(const Group *group, const Task *task, int block) \
    {                                                                                           \
        lanes rows[ROOM_ROWS(DIMENSION, POINTS, 2 * DIMENSION * FACE_BOUND, FACE_BOUND)];       \
        real *room = (real *)rows;                                                              \
        Layout layout = group->layout;                                                          \
        layout.table = known_table(layout.table);                                               \
        Block b = {group, task, block, block_cells(group, layout, task, block)};                \
        call;                                                                                   \
    }

JOB(half_fluxes, half_fluxes_job(&b, room))
JOB(advect, advect_job(&b, room))
JOB(normal_motion, normal_motion_job(&b, room))
JOB(phase_field_flux, flux_job(&b, room, PHASE_FIELD))
JOB(advection_flux, flux_job(&b, room, ADVECTION))
JOB(relaxing_flux, BASE == 1 ? box_relaxation_job(&b, room) : flux_job(&b, room, RELAXATION))
JOB(pseudo_flux, flux_job(&b, room, REDISTANCING))
JOB(update, update_job(&b, room))
JOB(traces, trace_job(&b, room))
JOB(normals, normals_job(&b, room, task->job))
JOB(diagnose, diagnose_job(&b, room))
JOB(shift, shift_job(&b, room))
JOB(reset, reset_job(&b, room))
JOB(blend_levels, blend_job(&b, room))

BlockJob *STAGE_NAME(BASE, EXTRUSIONS, ORDER)(const Task *task)
{
    static BlockJob *const fluxes[] = {[PHASE_FIELD] = phase_field_flux,
                                       [ADVECTION] = advection_flux,
                                       [RELAXATION] = relaxing_flux,
                                       [REDISTANCING] = pseudo_flux};
    static BlockJob *const others[] = {[JOB_TRACE] = traces,      [JOB_HALF_FLUXES] = half_fluxes,
                                       [JOB_ADVECT] = advect,     [JOB_NORMAL_MOTION] = normal_motion,
                                       [JOB_UPDATE] = update,     [JOB_COMPRESSION] = normals,
                                       [JOB_SENSE] = normals,     [JOB_RESET] = reset,
                                       [JOB_DIAGNOSE] = diagnose, [JOB_LIMIT] = diagnose,
                                       [JOB_SHIFT] = shift,       [JOB_BLEND] = blend_levels};
    return task->job == JOB_FLUX ? fluxes[task->flux.equation] : others[task->job];
}
