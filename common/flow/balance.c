#include "flow/balance.h"

#include "base/laplacian.h"
#include "flow/drains.h"

/* Of the cells' imbalance, as a fraction of the fluxes. What it leaves is drained to the boundary. */
static const double TOLERANCE = 2e-8;

struct Balance {
    const MeshShare *share;
    const Mesh *mesh;
    double *areas, *reaches;
    uint8_t *open; /* a bit for each face of each cell */
    Drains drains;
    Laplacian *laplacian; /* fluxes that nearly balance never need it */
};

static void measure_faces(Balance *b, const Metrics *metrics)
{
    const Mesh *mesh = b->mesh;
#pragma omp parallel for schedule(dynamic, 256)
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        cell_face_areas(metrics, cell, b->areas + face_index(mesh, cell, 0));
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            Vector offset = minus(face_centre(mesh, cell, face), cell_centre(mesh, cell));
            b->reaches[face_index(mesh, cell, face)] =
                larger(fabs(dot(offset, unit(face_area_vector(mesh, cell, face)))), 1e-6 * norm(offset));
        }
    }
}

static void find_open_faces(Balance *b, const int32_t *closed)
{
    const Mesh *mesh = b->mesh;
    FOR_OWN_CELLS (cell, b->share)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            int other = mesh->neighbours[index];
            bool is_closed = closed && (closed[cell] >> face & 1 ||
                                        (other >= 0 && closed[other] >> (mesh->links[index] & LINK_FACE) & 1));
            b->open[cell] |= (uint8_t)((!is_closed && other != cell) << face);
        }
}

Balance *balance_create(const MeshShare *share, const Metrics *metrics, const int32_t *closed)
{
    const Mesh *mesh = share->mesh;
    Balance *b = NEW(Balance, 1);
    *b = (Balance){.share = share,
                   .mesh = mesh,
                   .areas = NEW(double, face_index_count(mesh)),
                   .reaches = NEW(double, face_index_count(mesh)),
                   .open = NEW(uint8_t, mesh->cell_count)};
    measure_faces(b, metrics);
    find_open_faces(b, closed);
    b->drains = drains_create(share, b->open);
    return b;
}

void balance_free(Balance *b)
{
    if (!b)
        return;
    if (b->laplacian)
        laplacian_free(b->laplacian);
    drains_free(&b->drains);
    RELEASE(b->areas, b->reaches, b->open, b);
}

const double *balance_areas(const Balance *b)
{
    return b->areas;
}

const double *balance_reaches(const Balance *b)
{
    return b->reaches;
}

bool balance_is_open(const Balance *b, size_t index)
{
    size_t faces = (size_t)b->mesh->faces_per_cell;
    return b->open[index / faces] >> index % faces & 1;
}

/* The same from both sides, to the last bit. */
static double conductance(const Balance *b, size_t index)
{
    size_t other = other_side(b->mesh, index);
    return b->areas[b->mesh->links[index] & LINK_LEFT ? index : other] /
           (b->reaches[index] + (other == index ? 0 : b->reaches[other]));
}

static Laplacian *laplacian_of(Balance *b)
{
    const MeshShare *share = b->share;
    const Mesh *mesh = b->mesh;
    if (b->laplacian)
        return b->laplacian;
    LIST(GraphEdge) edges = {0};
    FOR_OWN_CELLS (cell, share) {
        size_t first = face_index(mesh, cell, 0);
        int number = share_number(share, cell);
        for (unsigned rest = b->open[cell]; rest; rest &= rest - 1) {
            size_t index = first + (size_t)__builtin_ctz(rest);
            int other = mesh->neighbours[index];
            APPEND(edges, (GraphEdge){number, other < 0 ? -1 : share_number(share, other), conductance(b, index)});
        }
        /* A closed region's sources sum to zero, so nothing passes through the edge that fixes its potential. */
        if (b->drains.faces[cell] == SINK)
            APPEND(edges, (GraphEdge){number, -1, b->areas[first] / b->reaches[first]});
    }
    b->laplacian = laplacian_create(share->team, share->total, edges.items, edges.count);
    release(edges.items);
    return b->laplacian;
}

/* Returns their norm, as a fraction of the fluxes'. */
static double find_net_inflows(const Balance *b, const double *fluxes, double *inflows)
{
    ExactSum sums[2] = {0};
    FOR_OWN_CELLS (cell, b->share) {
        double net = 0, squares = 0;
        for (unsigned rest = b->open[cell]; rest; rest &= rest - 1) {
            double flux = fluxes[face_index(b->mesh, cell, __builtin_ctz(rest))];
            net -= flux;
            squares += flux * flux;
        }
        inflows[cell] = net;
        exact_add(&sums[0], net * net);
        exact_add(&sums[1], squares);
    }
    double totals[2];
    exact_totals(sums, 2, b->share->team, totals);
    return sqrt(totals[0] / larger(totals[1], 1e-300));
}

static void add_gradient(Balance *b, const double *inflows, double size, double *fluxes)
{
    const MeshShare *share = b->share;
    const Mesh *mesh = b->mesh;
    double *sources = share_deposit(share, inflows, sizeof *inflows), *potential = NEW(double, mesh->cell_count);
    double *found = NEW(double, partition_count(share->total, share->team));
    double left = size * laplacian_solve(laplacian_of(b), sources, TOLERANCE / size, found);
    if (!(left <= 100 * TOLERANCE))
        warn("the projection did not converge: %.2g of the fluxes is still out of balance, and is passed on from "
             "cell to cell, which may distort the flow; the mesh's worst cells are the likely cause",
             left);
    share_collect(share, found, sizeof *found, potential);
    FOR_OWN_CELLS (cell, share)
        for (unsigned rest = b->open[cell]; rest; rest &= rest - 1) {
            size_t index = face_index(mesh, cell, __builtin_ctz(rest));
            int other = mesh->neighbours[index];
            fluxes[index] += conductance(b, index) * (potential[cell] - (other < 0 ? 0 : potential[other]));
        }
    RELEASE(sources, found, potential);
}

void balance_fluxes(Balance *b, double *fluxes)
{
    double *inflows = NEW(double, b->mesh->cell_count), size = find_net_inflows(b, fluxes, inflows);
    if (size > TOLERANCE) {
        add_gradient(b, inflows, smaller(size, 1), fluxes);
        find_net_inflows(b, fluxes, inflows);
    }
    drains_carry(&b->drains, inflows, fluxes);
    release(inflows);
}
