/* Runs the kernels' jobs over the band, with the halo's messages between them. */
#pragma once
#include "solver/links.h"

typedef struct {
    const Links *links;
    Physics physics;
    Task waiting[MOST_PASSES]; /* they follow one another with nothing between, so a back end may interleave them */
    int waiting_count;
} Passes;

/* A job on a field in place, with the physics as it now is. */
Task task_for(const Passes *passes, Job job, Array field);
/* Runs a job that needs nothing from the neighbours. */
void run_task(const Passes *passes, const Task *task);
void run_job(const Passes *passes, Job job, Array field);

/* These queue a job that needs the neighbours' traces, and both halves of a stage. */
void passes_add(Passes *passes, Task task);
void passes_add_stage(Passes *passes, Task task);
void passes_flush(Passes *passes);
/* Runs one such job alone, when none is waiting. */
void run_with_traces(const Passes *passes, const Task *task);
