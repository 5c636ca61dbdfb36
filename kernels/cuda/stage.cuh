/* stage.cu is compiled once for any cell, and again for each kind and order that is worth kernels of its own. */
#pragma once
#include "backend.h"
#include "precision.h"

constexpr int MOST_WORKERS = 32, WORKERS_IN_A_WARP = (int)sizeof(real);

/* One for each line of points, or for each few rows of a simplex's matrices, in whole warps. */
constexpr int workers_for(int base, int extrusions, int order)
{
    int points = BASE_POINTS(base, order) * LINE_POWER(extrusions, order);
    int wanted = points / (extrusions ? order + 1 : 3);
    int workers = (wanted / WORKERS_IN_A_WARP + (wanted % WORKERS_IN_A_WARP || !wanted)) * WORKERS_IN_A_WARP;
    return workers < MOST_WORKERS ? workers : MOST_WORKERS;
}

/* As a kernel's parameter, a line's operators are operands that need no load. */
struct LineOperators {
    real at[4 * (MOST_ORDER + 1) * (MOST_ORDER + 1) + 6 * (MOST_ORDER + 1)];
};

/* CUDA block k takes block order[first + k]. Its room is shared memory, unless the group has SCRATCH. */
typedef void (*StageKernel)(Group group, Task task, LineOperators line, int first);

/* Null if another copy has to serve. */
typedef StageKernel StageKernels(const Task *task);

#define CUDA_STAGE_NAME(name) CUDA_STAGE_NAME_PASTED(name)
#define CUDA_STAGE_NAME_PASTED(name) WITH_PRECISION(cuda_stage_##name)

StageKernels CUDA_STAGE_NAME(any), CUDA_STAGE_NAME(hex3), CUDA_STAGE_NAME(hex4), CUDA_STAGE_NAME(tet3),
    CUDA_STAGE_NAME(tet4);
