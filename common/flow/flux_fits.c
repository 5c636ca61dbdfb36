#include "flow/flux_fits.h"

#include <string.h>

#include "base/lists.h"
#include "flow/quadratic_fit.h"
#include "flow/reconstruction.h"
#include "mesh/centroids.h"

/* The cache is emptied when it has this many times the fits that one set of fluxes needed, and some to spare. */
static const double MOST_GROWTH = 1.6;
enum { SPARE_FITS = 2048, WORD_BITS = 64 };

/* A velocity, with room for a count. The compiler adds these in one go. */
typedef double Quad __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double))));
enum { USES = 3 };

/* A cell whose mean is needed. */
typedef struct {
    Quad mean;
    Vector centroid;
    int32_t cell;
    uint32_t call;       /* in which the mean was found */
    int32_t neighbours;  /* how many, or -1 until it has a fit */
    size_t links, reals; /* where its fit starts: its neighbours and then its nodes; their weights and then offsets */
} Known;

struct FluxFits {
    const Mesh *mesh;
    const int32_t *places;
    Centroids centroids;
    Lists at_nodes;
    MapSamples lattices[KIND_COUNT];

    int32_t *known_as; /* by cell: its place among the known, plus one */
    LIST(Known) known;
    LIST(Vector) arms; /* by face of each of those */
    Indices links;
    LIST(float) reals;
    LatticeNumbering numbering;
    size_t fit_count, used_count; /* the second is of those that were used for the present fluxes */

    uint32_t call;
    uint64_t *wanted; /* a bit for each cell; all clear between calls */
    LIST(Quad) sums;  /* by node */
};

static Lists cells_at_nodes(const Mesh *mesh)
{
    Membership *members = NEW(Membership, (size_t)mesh->cell_count * (size_t)mesh->nodes_per_cell);
    size_t count = 0;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++)
            members[count++] = (Membership){cell_corner(mesh, cell, corner), cell};
    return lists_of((size_t)mesh->node_count, members, count);
}

FluxFits *flux_fits_create(const Mesh *mesh, const int32_t *places)
{
    FluxFits *f = NEW(FluxFits, 1);
    *f = (FluxFits){mesh,
                    places,
                    centroids_create(mesh),
                    cells_at_nodes(mesh),
                    .known_as = allocate_sparse((size_t)mesh->cell_count, sizeof(int32_t)),
                    .numbering = lattice_numbering_create(mesh, RECONSTRUCTION_ORDER, false),
                    .wanted = NEW(uint64_t, mesh->cell_count / WORD_BITS + 1)};
    for (Kind kind = 0, kinds = mesh_kinds(mesh); kind < KIND_COUNT; kind++) {
        Vector xi[MOST_CELL_NODES];
        lattice_points(kind, RECONSTRUCTION_ORDER, xi);
        if (kinds >> kind & 1)
            f->lattices[kind] = map_samples(kind, mesh->order, xi, lattice_size(kind, RECONSTRUCTION_ORDER));
    }
    return f;
}

void flux_fits_free(FluxFits *f)
{
    if (!f)
        return;
    centroids_free(&f->centroids);
    lists_free(f->at_nodes);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        map_samples_free(&f->lattices[kind]);
    lattice_numbering_free(&f->numbering);
    RELEASE(f->known_as, f->known.items, f->arms.items, f->links.items, f->reals.items, f->wanted, f->sums.items, f);
}

void flux_fits_tidy(FluxFits *f)
{
    if (f->used_count && (double)f->fit_count > MOST_GROWTH * (double)f->used_count + SPARE_FITS) {
        FOR_EACH (known, f->known)
            f->known_as[known->cell] = 0;
        f->known.count = f->arms.count = f->links.count = f->reals.count = f->fit_count = 0;
        lattice_numbering_free(&f->numbering);
        f->numbering = lattice_numbering_create(f->mesh, RECONSTRUCTION_ORDER, false);
    }
    f->used_count = 0;
}

/* Returns its place among the known. */
static int32_t know_cell(FluxFits *f, int32_t cell)
{
    const Mesh *mesh = f->mesh;
    if (f->known_as[cell])
        return f->known_as[cell] - 1;
    Vector centroid = centroid_of(&f->centroids, &cell, 1);
    APPEND(f->known, (Known){.centroid = centroid, .cell = cell, .neighbours = -1});
    for (int face = 0; face < mesh->faces_per_cell; face++)
        APPEND(f->arms, face < cell_info(mesh, cell)->faces
                            ? flux_arm(mesh, centroid, cell_volume(mesh, cell), face_centre(mesh, cell, face))
                            : vector(0, 0, 0));
    return (f->known_as[cell] = (int32_t)f->known.count) - 1;
}

/* Links those that share a corner with the cell. Their `call` marks them for the while, as no call has that number. */
static void link_neighbours(FluxFits *f, int32_t cell, Stencil *stencil)
{
    const Mesh *mesh = f->mesh;
    const uint32_t linked = UINT32_MAX;
    Vector centroid = f->known.items[f->known_as[cell] - 1].centroid;
    stencil->count = 0;
    for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++) {
        const size_t *starts = f->at_nodes.starts + cell_corner(mesh, cell, corner);
        for (size_t at = starts[0]; at < starts[1] && stencil->count < MOST_NEIGHBOURS; at++) {
            int32_t place = know_cell(f, f->at_nodes.items[at]);
            Known *other = &f->known.items[place];
            if (other->cell == cell || other->call == linked)
                continue;
            other->call = linked;
            stencil->offsets[stencil->count++] = minus(other->centroid, centroid);
            APPEND(f->links, place);
        }
    }
    for (size_t k = f->links.count - (size_t)stencil->count; k < f->links.count; k++)
        f->known.items[f->links.items[k]].call = 0;
}

static void make_fit(FluxFits *f, int32_t cell)
{
    const Mesh *mesh = f->mesh;
    const MapSamples *lattice = &f->lattices[mesh->kinds[cell]];
    size_t links = f->links.count;
    Stencil stencil;
    link_neighbours(f, cell, &stencil);
    Known *known = &f->known.items[f->known_as[cell] - 1];
    known->neighbours = stencil.count;
    known->links = links;
    known->reals = f->reals.count;
    RESERVE(f->links, (size_t)lattice->count);
    lattice_number_cell(&f->numbering, cell, f->links.items + f->links.count);
    f->links.count += (size_t)lattice->count;

    size_t weights = (size_t)stencil.count * (size_t)fit_term_count(mesh->dimension);
    Vector axes[3];
    RESERVE(f->reals, weights + (size_t)lattice->count * (size_t)mesh->dimension);
    fit_weights(&stencil, mesh->dimension, axes, f->reals.items + f->reals.count);
    f->reals.count += weights;
    CellMap map;
    cell_map(mesh, cell, &map);
    for (int i = 0; i < lattice->count; i++) {
        Vector offset = minus(sampled_position(&map, lattice, i), known->centroid);
        for (int a = 0; a < mesh->dimension; a++)
            f->reals.items[f->reals.count++] = (float)dot(axes[a], offset);
    }
    f->fit_count++;
}

static void want_fit(FluxFits *f, int32_t cell)
{
    f->wanted[cell / WORD_BITS] |= (uint64_t)1 << cell % WORD_BITS;
}

static const Known *fitted(FluxFits *f, int32_t cell)
{
    int32_t place = know_cell(f, cell);
    if (f->known.items[place].neighbours < 0)
        make_fit(f, cell);
    return &f->known.items[place];
}

/* In ascending order, so that each node's sum is always taken in the same one. */
static Indices list_fits(FluxFits *f, const int32_t *cells, size_t count)
{
    for (const int32_t *cell = cells; cell < cells + count; cell++) {
        const Known *known = fitted(f, *cell);
        want_fit(f, *cell);
        for (int s = 0; s < known->neighbours; s++)
            want_fit(f, f->known.items[f->links.items[known->links + (size_t)s]].cell);
    }
    Indices places = {0};
    for (int word = 0; word <= f->mesh->cell_count / WORD_BITS; word++)
        for (; f->wanted[word]; f->wanted[word] &= f->wanted[word] - 1) {
            const Known *known = fitted(f, word * WORD_BITS + __builtin_ctzll(f->wanted[word]));
            APPEND(places, (int32_t)(known - f->known.items));
        }
    return places;
}

static void find_mean(const FluxFits *f, const double *fluxes, int32_t place)
{
    Known *known = &f->known.items[place];
    const int32_t *places = f->places + face_index(f->mesh, known->cell, 0);
    const Vector *arms = f->arms.items + face_index(f->mesh, place, 0);
    Vector mean = {0};
    for (int face = 0, faces = cell_info(f->mesh, known->cell)->faces; face < faces; face++)
        mean = along(mean, fluxes[places[face]], arms[face]);
    known->mean = (Quad){mean.x, mean.y, mean.z, 1};
    known->call = f->call;
}

static const int32_t *nodes_of(const FluxFits *f, const Known *known, int *count)
{
    *count = f->lattices[f->mesh->kinds[known->cell]].count;
    return f->links.items + known->links + known->neighbours;
}

/* It is inlined for each dimension, so that the coefficients stay in registers. */
static inline __attribute__((always_inline)) void add_fit(const FluxFits *f, const double *fluxes, int32_t place,
                                                          int dimension)
{
    const int terms = fit_term_count(dimension);
    const Known *own = &f->known.items[place];
    const float *reals = f->reals.items + own->reals;
    if (own->call != f->call)
        find_mean(f, fluxes, place);
    const int32_t *neighbours = f->links.items + own->links;
    for (int s = 0; s < own->neighbours; s++)
        if (f->known.items[neighbours[s]].call != f->call)
            find_mean(f, fluxes, neighbours[s]);
    Quad coefficients[MOST_FIT_TERMS] = {0};
    for (int s = 0; s < own->neighbours; s++, reals += terms) {
        Quad difference = f->known.items[neighbours[s]].mean - own->mean;
#pragma GCC unroll 9
        for (int k = 0; k < terms; k++)
            coefficients[k] += (double)reals[k] * difference;
    }
    int count;
    const int32_t *nodes = nodes_of(f, own, &count);
    for (int i = 0; i < count; i++, reals += dimension) {
        Quad value = own->mean;
#pragma GCC unroll 3
        for (int a = 0; a < dimension; a++) {
            Quad slope = coefficients[a];
#pragma GCC unroll 3
            for (int b = 0; b <= a; b++)
                slope += (double)reals[b] * coefficients[dimension + a * (a + 1) / 2 + b];
            value += (double)reals[a] * slope;
        }
        f->sums.items[nodes[i]] += value;
    }
}

void flux_fits_sample(FluxFits *f, const double *fluxes, const int32_t *cells, size_t count, size_t stride,
                      double *rows)
{
    if (!count)
        return;
    int dimension = f->mesh->dimension, node_count;
    Indices places = list_fits(f, cells, count);
    f->call++;
    f->used_count += places.count;
    RESERVE(f->sums, (size_t)f->numbering.count);
    memset(f->sums.items, 0, (size_t)f->numbering.count * sizeof(Quad));
    FOR_EACH (place, places)
        dimension == 2 ? add_fit(f, fluxes, *place, 2) : add_fit(f, fluxes, *place, 3);
    release(places.items);
    for (size_t k = 0; k < count; k++) {
        const int32_t *nodes = nodes_of(f, &f->known.items[f->known_as[cells[k]] - 1], &node_count);
        for (int i = 0; i < node_count; i++) {
            Quad sum = f->sums.items[nodes[i]], mean = sum / sum[USES];
            for (int axis = 0; axis < dimension; axis++)
                rows[k * stride + (size_t)(i * dimension + axis)] = mean[axis];
        }
    }
}
