#include "api/host_flow.h"

#include <string.h>

#include "api/host_samples.h"
#include "api/numbers.h"
#include "flow/balance.h"
#include "flow/flux_fits.h"

struct HostFlow {
    const HostMesh *host;
    const Mesh *mesh;
    int order;
    FlowDefinition *definition;
    Metrics *metrics;
    bool is_fitted;  /* in the band alone */
    double *by_slot; /* the fluxes that are used */
    /* These are made when they are first needed. */
    FluxFits *fits;
    HostSamples *samples;
    Balance *balance;
    double *fluxes; /* by our face */
};

static int values_in_row(const HostFlow *f)
{
    return f->definition->samples.lattice.nodes_per_cell * f->mesh->dimension;
}

static void copy_samples(const HostFlow *f, int cell, double *row)
{
    const int32_t *nodes = lattice_nodes_of(f->samples->lattice->nodes, cell);
    size_t dimension = (size_t)f->mesh->dimension;
    for (int i = lattice_size((Kind)f->mesh->kinds[cell], RECONSTRUCTION_ORDER); i-- > 0;)
        for (size_t axis = 0; axis < dimension; axis++)
            row[(size_t)i * dimension + axis] = f->samples->values[(size_t)nodes[i] * dimension + axis];
}

static void supply_own_cells(void *context, const int32_t *cells, size_t count, double *rows)
{
    const HostFlow *f = context;
    size_t values = (size_t)values_in_row(f), stride = values + (size_t)f->mesh->faces_per_cell;
    if (f->is_fitted)
        flux_fits_sample(f->fits, f->by_slot, cells, count, stride, rows);
    for (size_t k = 0; k < count; k++) {
        if (!f->is_fitted)
            copy_samples(f, cells[k], rows + k * stride);
        for (int face = 0; face < cell_info(f->mesh, cells[k])->faces; face++)
            rows[k * stride + values + (size_t)face] = host_flow_flux(f, face_index(f->mesh, cells[k], face));
    }
}

static void supply_cells(void *context, const int32_t *numbers, size_t count, double *rows)
{
    HostFlow *f = context;
    share_ask(&f->host->share, (Supplier){supply_own_cells, f}, values_in_row(f) + f->mesh->faces_per_cell, numbers,
              count, rows);
}

HostFlow *host_flow_create(const HostMesh *host, State *state, Divergence divergence)
{
    HostFlow *f = NEW(HostFlow, 1);
    *f = (HostFlow){.host = host,
                    .mesh = host->mesh,
                    .order = state->order,
                    .definition = &state->problem.flow,
                    .metrics = metrics_create(host->mesh, state->order),
                    .by_slot = NEW(double, host->face_slots)};
    flow_definition_free(f->definition);
    *f->definition =
        (FlowDefinition){.samples = {.time_count = 1,
                                     .times = NEW(double, 1),
                                     .lattice = {RECONSTRUCTION_ORDER, lattice_width(host->mesh, RECONSTRUCTION_ORDER)},
                                     .spacing = state->size},
                         .survey = {.start = state->clock.time, .until = state->clock.time, .top_factor = 1},
                         .divergence = divergence,
                         .closed = share_deposit(&host->share, host->closed, sizeof *host->closed),
                         .supplier = {supply_cells, f}};
    return f;
}

void host_flow_free(HostFlow *f)
{
    if (!f)
        return;
    flux_fits_free(f->fits);
    host_samples_free(f->samples);
    balance_free(f->balance);
    metrics_free(f->metrics);
    RELEASE(f->by_slot, f->fluxes, f);
}

static void set_speed(HostFlow *f, double speed)
{
    f->definition->survey.speed = f->definition->samples.top_speed = f->definition->samples.mesh_speed = speed;
}

/* Both are sums of squares. */
static void warn_of_change(const HostFlow *f, double change, double flow)
{
    if (change > LARGE_CORRECTION * LARGE_CORRECTION * flow)
        warn("closing the walls%s changed the flow by %.2g%% (root mean square); frpcpf_set_open_faces lets it through "
             "the boundary",
             f->balance ? " and removing the divergence" : "", 100 * sqrt(change / flow));
}

static void need_our_fluxes(HostFlow *f)
{
    f->fluxes = f->fluxes ? f->fluxes : NEW(double, face_index_count(f->mesh));
    if (!f->balance && f->definition->divergence == PROJECT)
        f->balance = balance_create(&f->host->share, f->metrics, f->host->closed);
}

/* Returns the sum of the squares of the change. */
static double balance_by_slot(HostFlow *f)
{
    const HostMesh *host = f->host;
    need_our_fluxes(f);
    FOR_OWN_FACES (index, host)
        f->fluxes[index] = f->by_slot[host->faces[index]];
    balance_fluxes(f->balance, f->fluxes);
    double change = 0;
    FOR_OWN_FACES (index, host) {
        double *flux = &f->by_slot[host->faces[index]];
        change += (f->fluxes[index] - *flux) * (f->fluxes[index] - *flux);
        *flux = f->fluxes[index];
    }
    return sum_over_ranks(host->team, change);
}

static void set_for_band(HostFlow *f, const double *given, const FluxSurvey *survey)
{
    const HostMesh *host = f->host;
    take_fluxes(host, survey, given, f->by_slot);
    warn_of_change(f, survey->at_walls + (survey->balance ? 0 : balance_by_slot(f)), survey->squares);
    route_fetch(&host->face_copies, f->by_slot, sizeof *f->by_slot, f->by_slot + host->face_count);
    set_speed(f, survey->speed);
    f->fits = f->fits ? f->fits : flux_fits_create(f->mesh, host->faces);
    flux_fits_tidy(f->fits);
}

static void close_walls_and_balance(HostFlow *f)
{
    const Mesh *mesh = f->mesh;
    size_t count = face_index_count(mesh);
    double *before = memcpy(reallocate(NULL, count, sizeof *before), f->fluxes, count * sizeof *before);
    FOR_OWN_CELLS (cell, &f->host->share)
        for (unsigned walls = (unsigned)f->host->closed[cell]; walls; walls &= walls - 1)
            f->fluxes[face_index(mesh, cell, __builtin_ctz(walls))] = 0;
    if (f->balance)
        balance_fluxes(f->balance, f->fluxes);
    double change = 0, squares = 0;
    FOR_OWN_CELLS (cell, &f->host->share)
        for (size_t index = face_index(mesh, cell, 0); index < face_index(mesh, cell + 1, 0); index++) {
            change += (f->fluxes[index] - before[index]) * (f->fluxes[index] - before[index]);
            squares += before[index] * before[index];
        }
    release(before);
    change = sum_over_ranks(f->host->team, change);
    warn_of_change(f, change, sum_over_ranks(f->host->team, squares));
}

static void set_everywhere(HostFlow *f, const HostVelocity *velocity)
{
    const HostMesh *host = f->host;
    need_our_fluxes(f);
    f->samples = f->samples ? f->samples : host_samples_create(velocity->lattice, f->metrics, f->order);
    host_samples_take(f->samples, velocity->place, velocity->values);
    set_speed(f, host_samples_top_speed(f->samples));
    memcpy(f->fluxes, f->samples->fluxes, face_index_count(f->mesh) * sizeof *f->fluxes);
    if (velocity->place == FRPCPF_FACES && f->balance)
        host_samples_meet_fluxes(f->samples, velocity->values, f->fluxes);
    close_walls_and_balance(f);
    memset(f->by_slot, 0, host->face_count * sizeof *f->by_slot);
    FOR_OWN_FACES (index, host)
        f->by_slot[host->faces[index]] += f->fluxes[index];
}

void host_flow_set(HostFlow *f, const HostVelocity *velocity)
{
    f->is_fitted = !velocity->lattice;
    if (f->is_fitted)
        set_for_band(f, velocity->values, &velocity->survey);
    else
        set_everywhere(f, velocity);
}

/* The outward speed that each face's samples lack. */
static double *deposit_corrections(const HostFlow *f, const HostSamples *samples)
{
    const Mesh *mesh = f->mesh;
    double *speeds = NEW(double, face_index_count(mesh));
    FOR_OWN_CELLS (cell, &f->host->share) {
        double areas[MOST_FACES];
        cell_face_areas(f->metrics, cell, areas);
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            if (areas[face] > 0 && !(f->host->closed[cell] >> face & 1))
                speeds[index] = (host_flow_flux(f, index) - samples->fluxes[index]) / areas[face];
        }
    }
    double *corrections = share_deposit(&f->host->share, speeds, (size_t)mesh->faces_per_cell * sizeof *speeds);
    release(speeds);
    return corrections;
}

FlowDefinition host_flow_stored(const HostFlow *f)
{
    HostLattice *lattice = f->is_fitted ? host_lattice_create(f->host) : NULL;
    HostSamples *fitted = lattice ? host_samples_create(lattice, f->metrics, f->order) : NULL;
    if (fitted)
        host_samples_take(fitted, FRPCPF_FACES, f->by_slot);
    const HostSamples *samples = fitted ? fitted : f->samples;
    FlowDefinition stored = *f->definition;
    size_t closed_bytes = (size_t)f->host->whole.mesh.cell_count * sizeof *stored.closed;
    stored.supplier = (Supplier){0};
    stored.closed = memcpy(allocate(closed_bytes, 1), f->definition->closed, closed_bytes);
    stored.samples.times = NEW(double, 1);
    host_samples_deposit(samples, &stored.samples);
    stored.corrected_levels = stored.divergence == PROJECT;
    stored.corrections = stored.corrected_levels ? deposit_corrections(f, samples) : NULL;
    host_samples_free(fitted);
    host_lattice_free(lattice);
    return stored;
}

const double *host_flow_volume_fluxes(const HostFlow *f)
{
    return f->by_slot;
}

double host_flow_flux(const HostFlow *f, size_t index)
{
    return f->is_fitted ? f->by_slot[f->host->faces[index]] : f->fluxes[index];
}
