#include "api/host_samples.h"

#include <string.h>

HostSamples *host_samples_create(const HostLattice *lattice, const Metrics *metrics, int order)
{
    const Mesh *mesh = lattice->host->mesh;
    HostSamples *s = NEW(HostSamples, 1);
    *s = (HostSamples){.lattice = lattice,
                       .values = NEW(double, (size_t)lattice->nodes->node_count *(size_t)mesh->dimension),
                       .fluxes = NEW(double, face_index_count(mesh)),
                       .areas = NEW(double, face_index_count(mesh))};
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++)
            s->areas[face_index(mesh, cell, face)] = norm(face_flux_area(mesh, cell, face));
    Flow flow = {.definition = &(FlowDefinition){.samples = {.time_count = 1, .lattice = *lattice->nodes}},
                 .mesh = mesh};
    FlowSampler sampler = flow_sampler_create(&flow, metrics, order);
    s->sums = face_sums_create(&sampler);
    flow_sampler_free(&sampler);
    return s;
}

void host_samples_free(HostSamples *s)
{
    if (!s)
        return;
    face_sums_free(s->sums);
    RELEASE(s->values, s->fluxes, s->areas, s);
}

void host_samples_take(HostSamples *s, int place, const double *velocity)
{
    host_lattice_sample(s->lattice, place, velocity, s->values);
    face_sums_apply(s->sums, s->values, s->fluxes);
}

double host_samples_top_speed(const HostSamples *s)
{
    int dimension = s->lattice->host->mesh->dimension;
    double top = 0;
    for (size_t node = 0; node < (size_t)s->lattice->nodes->node_count; node++) {
        const double *u = s->values + node * (size_t)dimension;
        top = larger(top, inner_product(u, u, dimension));
    }
    team_maximum(s->lattice->host->team, &top, 1);
    return sqrt(top);
}

/* Where a large face meets small ones, those count. */
static bool decides_flux(const HostLattice *lattice, size_t index)
{
    const Mesh *mesh = lattice->host->mesh;
    int comparison = compare_sides(lattice, index);
    return comparison ? comparison < 0 : mesh->neighbours[index] < 0 || mesh->links[index] & LINK_LEFT;
}

/* Our faces share what they lack of the host's flux by their areas. */
void host_samples_meet_fluxes(const HostSamples *s, const double *given, double *fluxes)
{
    const HostMesh *host = s->lattice->host;
    const Mesh *mesh = host->mesh;
    double *sums = NEW(double, host->face_count), *areas = NEW(double, host->face_count);
    FOR_OWN_FACES (index, host) {
        sums[host->faces[index]] += s->fluxes[index];
        areas[host->faces[index]] += s->areas[index];
    }
    FOR_OWN_FACES (index, host) {
        int32_t face = host->faces[index];
        if (areas[face] > 0)
            fluxes[index] = s->fluxes[index] + (given[face] - sums[face]) * s->areas[index] / areas[face];
    }
    share_refresh(&host->share, fluxes, (size_t)mesh->faces_per_cell * sizeof *fluxes);
    FOR_OWN_FACES (index, host)
        if (!decides_flux(s->lattice, index))
            fluxes[index] = -fluxes[other_side(mesh, index)];
    RELEASE(sums, areas);
}

void host_samples_deposit(const HostSamples *s, VelocitySamples *divided)
{
    const MeshShare *share = &s->lattice->host->share;
    const SharedLattice *own = s->lattice->nodes;
    size_t value_bytes = (size_t)share->mesh->dimension * sizeof(double);
    size_t row_bytes = (size_t)own->nodes_per_cell * sizeof(int32_t);
    divided->lattice = *own;
    if (!share->whole) {
        divided->sample_count = own->node_count;
        divided->values = team_partition_copy(share->team, s->values, own->node_count, value_bytes);
        divided->lattice.cell_nodes = share_deposit(share, own->cell_nodes, row_bytes);
        return;
    }
    int32_t *numbers = share_lattice_numbers(share, own, &s->lattice->node_route, &divided->sample_count);
    divided->lattice.node_count = divided->sample_count;
    divided->values = allocate((size_t)partition_count(divided->sample_count, share->team), value_bytes);
    return_to_partitions(share->team, divided->sample_count, numbers, (size_t)own->node_count, s->values, value_bytes,
                         divided->values);
    int32_t *rows = allocate((size_t)share->mesh->cell_count, row_bytes);
    for (size_t k = 0; k < (size_t)share->mesh->cell_count * (size_t)own->nodes_per_cell; k++)
        rows[k] = own->cell_nodes[k] == NO_NODE ? NO_NODE : numbers[own->cell_nodes[k]];
    divided->lattice.cell_nodes = share_deposit(share, rows, row_bytes);
    RELEASE(numbers, rows);
}
