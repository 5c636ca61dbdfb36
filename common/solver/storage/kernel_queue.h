/* Runs the kernels' jobs over the band, with the halo's messages between them. */
#pragma once
#include "solver/storage/links.h"

typedef struct KernelQueue KernelQueue;

/* The halo is null on one rank. */
KernelQueue *queue_create(const Backend *backend, const Batches *batches, const Links *links, Halo *halo);
void queue_free(KernelQueue *queue);
/* For the tasks that are made from now on. */
void queue_set_physics(KernelQueue *queue, Physics physics);

Task queue_task(const KernelQueue *queue, Job job, double time_factor);
/* JOB_TRACE, JOB_COMPRESSION or JOB_SENSE. */
Task queue_field_task(const KernelQueue *queue, Job job, Array field, double time_factor);
/* The first half of a stage on PHI or PSI, which still lacks its Stage. */
Task queue_flux_task(const KernelQueue *queue, Equation equation, Array field, double time_factor);
/* The pair tasks write to the two sets of face values in turn. This one leaves its values in `set`. */
void queue_choose_face_set(const KernelQueue *queue, PairTask *task, int set);

/* Runs a job that needs nothing from the neighbours, when none is waiting. */
void queue_run(const KernelQueue *queue, Task task);
/* These queue a job that does, and both halves of a stage. They follow one another with nothing between, so a back end
 * may interleave them. All three are collective. */
void queue_add(KernelQueue *queue, Task task);
void queue_add_stage(KernelQueue *queue, Task task);
void queue_flush(KernelQueue *queue);
