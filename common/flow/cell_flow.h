/* One level of a flow as the scheme takes it in one cell: with its walls closed, and its divergence dealt with. */
#pragma once
#include "element/divergence.h"
#include "element/interpolation.h"
#include "flow/flow.h"
#include "mesh/metrics.h"

/* An unsteady formula is sampled often, so it is taken at the nodes of a cell's lattice and interpolated from there.
 * That needs half the evaluations, and for a stream function a tenth. */
typedef struct {
    MapSamples nodes;           /* none where this is not done */
    Interpolation to_points[2]; /* of the value, or of a stream function's two slopes */
} FormulaLattice;

typedef struct {
    const Flow *flow;
    const Metrics *metrics;
    Interpolation from_samples[KIND_COUNT]; /* where they lie on nodes */
    FormulaLattice lattices[KIND_COUNT];
    uint8_t matches[ORIENTATION_COUNT][MOST_POINTS_ON_FACE];
} FlowSampler;

typedef struct {
    Vector velocity[MOST_POINTS + MOST_FACE_POINTS]; /* at the solution points, then the flux points */
    double values[MOST_FLOW_VALUES];                 /* as element/divergence.h lays them out */
    double dilation[MOST_POINTS];                    /* the Jacobian times the divergence, if the region follows it */
} CellFlow;

FlowSampler flow_sampler_create(const Flow *flow, const Metrics *metrics, int order);
void flow_sampler_free(FlowSampler *sampler);

/* Whether the metrics that follow must have their points' positions. */
static inline bool flow_sampler_needs_positions(const FlowSampler *sampler, Kind kind)
{
    const VelocitySamples *samples = &sampler->flow->definition->samples;
    if (!samples->time_count)
        return !sampler->lattices[kind].nodes.count;
    return samples->grid.counts[0] || sampler->flow->mesh->on_sphere;
}

/* Whether the cell's net flux is sure to be zero but for round-off. */
bool flow_sampler_balances(const FlowSampler *sampler, int cell);

void sample_cell_flow(const FlowSampler *sampler, int cell, const CellMetrics *metrics, long level, CellFlow *result);
/* The velocity at the flux points and its outward flux there, before a projection's corrections. */
void sample_face_fluxes(const FlowSampler *sampler, int cell, const CellMetrics *metrics, long level, Vector *velocity,
                        double *fluxes);
