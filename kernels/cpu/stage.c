/* The jobs of one block, compiled for one cell kind, order and precision. */
#include "cpu/stage.h"

/* A face's values are set and used under the same test, which gcc does not follow through unrolled loops. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

#include "cpu/neighbours.h"

#include "cpu/box_relaxation.h"
#include "jobs/carry.h"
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

JOB(share, share_job(&b, room))
JOB(carry, carry_job(&b, room))
JOB(phase_field_flux, flux_job(&b, room, PHASE_FIELD))
JOB(advection_flux, flux_job(&b, room, ADVECTION))
JOB(relaxation_flux, BASE == 1 ? box_relaxation_job(&b, room) : flux_job(&b, room, RELAXATION))
JOB(redistancing_flux, flux_job(&b, room, REDISTANCING))
JOB(update, update_job(&b, room))
JOB(traces, trace_job(&b, room))
JOB(normals, normals_job(&b, room, task->job))
JOB(survey, survey_job(&b, room))
JOB(shift, shift_job(&b, room))
JOB(reset, reset_job(&b, room))
JOB(blend_levels, blend_job(&b, room))

BlockJob *STAGE_NAME(BASE, EXTRUSIONS, ORDER)(const Task *task)
{
    static BlockJob *const fluxes[] = {[PHASE_FIELD] = phase_field_flux,
                                       [ADVECTION] = advection_flux,
                                       [RELAXATION] = relaxation_flux,
                                       [REDISTANCING] = redistancing_flux};
    static BlockJob *const others[] = {
        [JOB_TRACE] = traces,  [JOB_SHARE] = share,   [JOB_CARRY] = carry,       [JOB_UPDATE] = update,
        [JOB_DRIFT] = normals, [JOB_SENSE] = normals, [JOB_RESET] = reset,       [JOB_SURVEY] = survey,
        [JOB_FINISH] = survey, [JOB_SHIFT] = shift,   [JOB_BLEND] = blend_levels};
    return task->job == JOB_FLUX ? fluxes[task->equation] : others[task->job];
}
