#include "solver/method/parts.h"

#include "solver/method/state_fields.h"
#include "solver/storage/fresh_fields.h"

enum { HOST_VALUES_PER_POINT = 24 };

static void reserve_work(Batches *batches, const Scheme *scheme)
{
    const Array always[] = {PHI_WORK, PSI_WORK, FLOW, COMPRESSION, DIAGNOSTICS}, classical_only[] = {PHI_SUM, PSI_SUM};
    for (int i = 0; i < LENGTH(always); i++)
        batches_reserve(batches, always[i]);
    for (int i = 0; i < LENGTH(classical_only) && !takes_split_steps(scheme); i++)
        batches_reserve(batches, classical_only[i]);
    batches_reserve_scratch(batches);
}

static void follow_band(SolverParts *p, const Scheme *scheme, const BandPlan *plan)
{
    p->device.band_points = p->band->points / p->team->size;
    batches_follow_band(p->batches, p->band, plan);
    coefficients_follow_band(p->coefficients, plan);
    reserve_work(p->batches, scheme);
    links_follow_batches(p->links);
}

void parts_move_band(SolverParts *p, const State *state, const BandPlan *plan, const Notices *notices)
{
    Notices owned = owned_means_tell(p->owned, notices->items, notices->count);
    Arrivals arrivals = hand_over_fields(&p->device, p->team, p->batches, plan, state->points_per_cell);
    band_adopt(p->band, plan);
    bulk_cells_follow_band(p->bulk, &owned);
    release(owned.items);
    follow_band(p, &state->scheme, plan);
    fill_fresh_fields(&p->device, p->batches, p->band, plan, &p->widths, arrivals);
    find_binding_rates(&p->local, &p->control);
    normal_motion_forget_band(p->motion);
    diagnostics_forget(&p->diagnostics);
}

static int largest_face(const Metrics *metrics)
{
    int points = 0;
    for (const KindMetrics *kind = metrics->kinds; kind < metrics->kinds + KIND_COUNT; kind++)
        if (kind->element)
            points = (int)larger(points, table_largest_face(kind->element->table));
    return points;
}

static void create_ranks(SolverParts *p, const State *state)
{
    StoredMesh stored = {state_sizes(state), state->whole_cell_count, state->whole_node_count};
    p->submesh = submesh_create(&stored, &state->problem.flow, p->team);
    p->owners = owners_create(&stored, p->team);
    p->metrics = metrics_create(submesh_mesh(p->submesh), state->order);
    p->halo = halo_create(&p->device, p->team, largest_face(p->metrics));
    p->sampler = flow_sampler_create(submesh_flow(p->submesh), p->metrics, state->order);
    p->widths = (Widths){submesh_sizes(p->submesh), state_width_per_size(state), state->scheme.psi_clip};
}

/* Returns the plan that it follows. */
static BandPlan create_band(SolverParts *p, State *state)
{
    p->owned = owned_means_create(&p->owners, p->team, state->means);
    p->band = band_create(p->submesh, p->owned, p->team);
    BandPlan plan = band_first_plan(p->band, state->band_cells, state->band_count, state->order);
    band_adopt(p->band, &plan);
    p->bulk = bulk_cells_create((BulkNeeds){.team = p->team,
                                            .owners = &p->owners,
                                            .owned = p->owned,
                                            .submesh = p->submesh,
                                            .sampler = &p->sampler,
                                            .rule = &p->rule,
                                            .divergence = state->problem.flow.divergence});
    p->redistribution = redistribution_create(p->band, submesh_flow(p->submesh), p->team);
    return plan;
}

static InflowRegion inflow_region(const State *state, const Team *team)
{
    if (!state->problem.inflow)
        return (InflowRegion){0};
    InflowRegion region = {.partition = state_mesh_partition(state, team)};
    region.shape = problem_shape_over(&state->problem, &region.partition, state->size, true);
    region.reach = state_profile_reach_over(state, &region.partition);
    return region;
}

static void create_storage(SolverParts *p, const State *state)
{
    const Flow *flow = submesh_flow(p->submesh);
    int face_rows = largest_face(p->metrics);
    p->device.band_points = p->band->points / p->team->size;
    Layout layout = {.graded = state->node_sizes, .dilates = state->problem.flow.divergence == FOLLOW};
    p->batches = batches_create(&p->device, p->metrics, layout);
    p->coefficients =
        coefficients_create((CoefficientNeeds){.device = &p->device,
                                               .team = p->team,
                                               .band = p->band,
                                               .submesh = p->submesh,
                                               .batches = p->batches,
                                               .metrics = p->metrics,
                                               .flow = flow,
                                               .sampler = &p->sampler,
                                               .widths = &p->widths,
                                               .sizes = p->widths.sizes,
                                               .find_rates = cell_rates,
                                               .rate_model = &p->model,
                                               .cached_cells = p->rule.tolerance > 0 ? p->owners.total : 0});
    p->inflow = inflow_create(&p->device, p->band, p->metrics, &p->widths, inflow_region(state, p->team), face_rows);
    p->links = links_create(
        (LinkNeeds){&p->device, p->band, p->batches, flow, p->halo, p->inflow, &p->rule, state->order, face_rows});
    p->queue = queue_create(p->device.backend, p->batches, p->links, p->team->size > 1 ? p->halo : NULL);
    queue_set_physics(p->queue, p->model.physics);
}

static void create_method(SolverParts *p, State *state)
{
    const LocalSizes *sizes = p->widths.sizes;
    p->control = (StepControl){.scheme = &state->scheme,
                               .clock = &state->clock,
                               .flow = submesh_flow(p->submesh),
                               .survey = &state->problem.flow.survey,
                               .model = &p->model};
    p->local = (LocalSteps){p->band, p->team, p->batches, p->coefficients, sizes, p->rule.has_inflow};
    MotionNeeds motion = {&state->scheme, p->team, p->band, p->metrics, sizes, p->coefficients, p->batches, p->queue};
    p->motion = normal_motion_create(motion, state->problem.normal_speed);
    p->redistancing_rates = sample_cache_create(p->owners.count, 1, 1);
    p->redistancing =
        (RedistancingNeeds){p->team, p->band, p->metrics, sizes, p->batches, p->queue, &p->redistancing_rates, {0}};
    p->diagnostics = (Diagnostics){.with = {state, p->team, p->band, p->owned, p->batches, p->queue}};
}

void parts_create(SolverParts *p, State *state, const Backend *backend, const Team *team)
{
    double values = (double)state->band_count * state->points_per_cell * HOST_VALUES_PER_POINT;
    if (!backend->is_device)
        memory_require(values * (double)backend->real_size, "the band");
    *p = (SolverParts){
        .team = team, .device = device_of(backend), .rule = state_bulk_rule(state), .model = rate_model(state)};
    create_ranks(p, state);
    BandPlan plan = create_band(p, state);
    create_storage(p, state);
    create_method(p, state);
    follow_band(p, &state->scheme, &plan);
    band_plan_free(&plan);
    fields_take(state, p->batches);
}

void parts_free(SolverParts *p)
{
    diagnostics_forget(&p->diagnostics);
    sample_cache_free(&p->redistancing_rates);
    normal_motion_free(p->motion);
    queue_free(p->queue);
    links_free(p->links);
    inflow_free(p->inflow);
    coefficients_free(p->coefficients);
    batches_free(p->batches);
    redistribution_free(p->redistribution);
    bulk_cells_free(p->bulk);
    band_free(p->band);
    owned_means_free(p->owned);
    flow_sampler_free(&p->sampler);
    halo_free(p->halo);
    metrics_free(p->metrics);
    owners_free(&p->owners);
    submesh_free(p->submesh);
}
