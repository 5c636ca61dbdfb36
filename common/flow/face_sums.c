#include "flow/face_sums.h"

/* A sample's weight below this fraction of the face's area is round-off: the sample is not on the face. */
static const double NEGLIGIBLE_WEIGHT = 1e-13;

typedef struct {
    size_t index, other_side; /* the same on a boundary */
    size_t end;               /* of its terms */
} Sum;

typedef struct {
    size_t value;
    double weight;
} Term;

struct FaceSums {
    LIST(Sum) sums;
    LIST(Term) terms;
};

static void add_terms(FaceSums *s, const FlowSampler *sampler, int cell, const CellMetrics *metrics, int index)
{
    const Mesh *mesh = sampler->flow->mesh;
    const Element *element = metrics->element;
    const int32_t *samples = lattice_nodes_of(&sampler->flow->definition->samples.lattice, cell);
    Matrix weights = sampler->from_samples[element->kind].weights;
    Face face = table_face(element->table, index);
    double least = NEGLIGIBLE_WEIGHT * norm(face_area_vector(mesh, cell, index));
    for (int k = 0; k < weights.rows; k++) {
        Vector weight = {0};
        for (int j = face.start; j < face.start + face.size; j++)
            weight = along(weight, element->face_weights[j] * matrix_row(weights, k)[element->points + j],
                           metrics->normal[j]);
        weight = scaled(kind_info(element->kind)->measure, weight);
        for (int axis = 0; axis < mesh->dimension && norm(weight) > least; axis++)
            if (weight.at[axis] != 0)
                APPEND(s->terms, (Term){(size_t)samples[k] * (size_t)mesh->dimension + (size_t)axis, weight.at[axis]});
    }
}

FaceSums *face_sums_create(const FlowSampler *sampler)
{
    const Mesh *mesh = sampler->flow->mesh;
    FaceSums *s = NEW(FaceSums, 1);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        CellMetrics metrics;
        cell_metrics(sampler->metrics, cell, &metrics);
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            int other = mesh->neighbours[index], link = mesh->links[index];
            if (other >= 0 && !(link & LINK_LEFT))
                continue;
            add_terms(s, sampler, cell, &metrics, face);
            APPEND(s->sums, (Sum){.index = index,
                                  .other_side = other < 0 ? index : face_index(mesh, other, link & LINK_FACE),
                                  .end = s->terms.count});
        }
    }
    return s;
}

void face_sums_free(FaceSums *s)
{
    release(s->sums.items);
    release(s->terms.items);
    release(s);
}

void face_sums_apply(const FaceSums *s, const double *values, double *fluxes)
{
    const Term *term = s->terms.items;
    FOR_EACH (sum, s->sums) {
        double flux = 0;
        for (; term < s->terms.items + sum->end; term++)
            flux += term->weight * values[term->value];
        fluxes[sum->other_side] = -flux;
        fluxes[sum->index] = flux;
    }
}
