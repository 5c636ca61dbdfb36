#include "solver/band/outflows.h"

#include "base/chunks.h"
#include "base/mail.h"

enum { LEAST_SAMPLED_CELLS = 16 };

typedef struct {
    const FlowSampler *sampler;
    const Mesh *mesh;
    const OutflowRequest *requests;
    const int32_t *cells;
    double *outflows;
} Sampling;

static void sample_outflows(void *context, Chunk chunk)
{
    const Sampling *s = context;
    for (size_t k = chunk.first; k < chunk.end; k++) {
        if (flow_sampler_balances(s->sampler, s->cells[k]))
            continue;
        CellMetrics metrics;
        Vector velocity[MOST_FACE_POINTS];
        double fluxes[MOST_FACE_POINTS];
        cell_metrics(s->sampler->metrics, s->cells[k], &metrics);
        sample_face_fluxes(s->sampler, s->cells[k], &metrics, s->requests[k].level, velocity, fluxes);
        const Element *element = metrics.element;
        s->outflows[k] = inner_product(element->face_weights, fluxes, element->face_points) *
                         kind_info(element->kind)->measure / cell_volume(s->mesh, s->cells[k]);
    }
}

static double *sample_here(Submesh *submesh, const FlowSampler *sampler, const OutflowRequest *requests, size_t count)
{
    int32_t *numbers = NEW(int32_t, count), *cells = NEW(int32_t, count);
    double *outflows = NEW(double, count);
    for (size_t k = 0; k < count; k++)
        numbers[k] = requests[k].number;
    submesh_take(submesh, numbers, count, cells);
    submesh_supply(submesh, cells, count);
    for_chunks(count, LEAST_SAMPLED_CELLS, sample_outflows,
               &(Sampling){sampler, submesh_mesh(submesh), requests, cells, outflows});
    release(numbers);
    release(cells);
    return outflows;
}

/* A steady flow is sampled too seldom to repay the messages. */
double *find_outflows(Submesh *submesh, const FlowSampler *sampler, const Team *team, const OutflowRequests *requests)
{
    if (team->size == 1 || !flow_has_levels(sampler->flow))
        return sample_here(submesh, sampler, requests->items, requests->count);
    size_t ranks, before = 0, total = 0;
    size_t *counts = team_concatenate(team, &requests->count, 1, sizeof *counts, true, &ranks);
    for (int rank = 0; rank < team->size; rank++) {
        before += rank < team->rank ? counts[rank] : 0;
        total += counts[rank];
    }
    int *helpers = NEW(int, requests->count);
    for (size_t k = 0; k < requests->count; k++)
        helpers[k] = (int)((before + k) / (total / ranks + 1));
    Mail mail = mail_send(team, requests->items, requests->count, sizeof(OutflowRequest), helpers);
    double *answers = sample_here(submesh, sampler, mail.items, mail.count);
    double *outflows = mail_answer(&mail, answers, sizeof *answers);
    release(answers);
    release(helpers);
    release(counts);
    mail_free(&mail);
    return outflows;
}
