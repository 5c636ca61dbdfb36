#include "solver/method/five_stages.h"

/* Stages of the form u = u0 + fraction * dt * f(u). The last three make it third order; the others give the longest
 * step for an upwinded spectrum (pipelines/design/long_steps.py). */
static const double fractions[FIVE_STAGES] = {0.13836719, 0.17929991, 1.0 / 3, 0.5, 1};

/* A count that is whole but for round-off is not rounded up. */
static const double COUNT_SLACK = 1e-9;

int whole_substeps(double needed)
{
    return (int)larger(1, ceil(needed - COUNT_SLACK));
}

void take_five_stage_steps(KernelQueue *queue, Task opening, Task task, int substeps, double dt)
{
    int stages_left = substeps * FIVE_STAGES;
    queue_choose_face_set(queue, &opening.pair, stages_left % 2);
    queue_run(queue, opening);
    PairTask *pair = &task.pair;
    pair->stage.base = PHI;
    for (int substep = 0; substep < substeps; substep++) {
        for (int stage = 0; stage < FIVE_STAGES; stage++) {
            bool last = stage == FIVE_STAGES - 1;
            queue_choose_face_set(queue, pair, --stages_left % 2);
            pair->stage.from = stage ? PHI_WORK : PHI;
            pair->stage.to = last ? PHI : PHI_WORK;
            pair->stage.step = fractions[stage] * dt;
            pair->registration.weight = last ? dt : 0;
            pair->is_last = !stages_left;
            queue_add(queue, task);
        }
        pair->registration.opens = false;
    }
    queue_flush(queue);
}
