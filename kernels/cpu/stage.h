/* stage.c is compiled for every cell kind, order and precision; each copy gives the function for a task. */
#pragma once
#include "backend.h"
#include "precision.h"

typedef void BlockJob(const Group *group, const Task *task, int block);
typedef BlockJob *StageJobs(const Task *task);

#define STAGE_NAME(base, extrusions, order) STAGE_NAME_PASTED(base, extrusions, order)
#define STAGE_NAME_PASTED(base, extrusions, order) WITH_PRECISION(stage_##base##_##extrusions##_##order)

#define STAGES_OF_KIND(base, extrusions)                                                               \
    STAGE_NAME(base, extrusions, 1), STAGE_NAME(base, extrusions, 2), STAGE_NAME(base, extrusions, 3), \
        STAGE_NAME(base, extrusions, 4), STAGE_NAME(base, extrusions, 5), STAGE_NAME(base, extrusions, 6)

/* `make quick` links only one of them. */
__attribute__((weak)) StageJobs STAGES_OF_KIND(1, 1), STAGES_OF_KIND(1, 2), STAGES_OF_KIND(2, 0), STAGES_OF_KIND(2, 1),
    STAGES_OF_KIND(3, 0), STAGES_OF_KIND(4, 0);
