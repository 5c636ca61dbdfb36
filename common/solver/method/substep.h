/* What the two steppers have in common: the parts that they use, and the flow for a part of a step. */
#pragma once
#include "solver/band/bulk_cells.h"
#include "solver/method/local_steps.h"
#include "solver/storage/kernel_queue.h"

typedef struct {
    const StepControl *control;
    const Scheme *scheme;
    Clock *clock;
    KernelQueue *queue;
    Inflow *inflow;
    BulkCells *bulk;
    const LocalSteps *local;
    bool opens_register, registers_faces;
} Stepping;

typedef struct {
    double from, to, factor;
    double weight;     /* in time, within the step */
    bool only_advects; /* no relaxation uses its flow */
} Substep;

/* Makes FLOW the mean between two times, and the inflow that of their middle. The bulk cells advance. */
void enter_substep(const Stepping *s, Substep substep);
/* Whether substeps differ by more than their factors, so that no task may wait from one into the next. */
bool flow_is_set_anew(const Stepping *s);
/* Makes FLOW a sum of its levels, if it has any. */
void blend_levels(const KernelQueue *queue, const Flow *flow, const double *weights, BlendedRows rows);
