#include "flow/reconstruction.h"

#include <string.h>

#include "base/lists.h"
#include "flow/quadratic_fit.h"
#include "mesh/centroids.h"

enum { CHUNK = 4096 };

struct Reconstruction {
    const Mesh *mesh;
    int64_t first;
    size_t count;
    SharedLattice lattice;
    Vector *positions, *centres;
    Lists pieces, owners; /* of each of the solver's cells; those at each node of the mesh */
    Indices order;        /* of the solver's cells by their first pieces, which does not depend on their numbers */
};

/* A cell that was split has several pieces at a node, and counts there once. */
static Lists without_repeats(Lists owners, size_t nodes)
{
    size_t kept = 0;
    for (size_t node = 0, next = 0; node < nodes; node++) {
        size_t first = kept;
        for (; next < owners.starts[node + 1]; next++) {
            size_t known = first;
            while (known < kept && owners.items[known] != owners.items[next])
                known++;
            if (known == kept)
                owners.items[kept++] = owners.items[next];
        }
        owners.starts[node] = first;
    }
    owners.starts[nodes] = kept;
    return owners;
}

Reconstruction *reconstruction_create(const Mesh *mesh, int64_t first, size_t count)
{
    Reconstruction *r = NEW(Reconstruction, 1);
    *r = (Reconstruction){.mesh = mesh,
                          .first = first,
                          .count = count,
                          .lattice = shared_lattice_create(mesh, RECONSTRUCTION_ORDER),
                          .centres = NEW(Vector, count)};
    r->positions = shared_lattice_positions(&r->lattice, mesh);
    LIST(Membership) pieces = {0}, owners = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        int32_t owner = (int32_t)(mesh->cell_numbers[cell] - first);
        APPEND(pieces, (Membership){owner, cell});
        for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++)
            APPEND(owners, (Membership){cell_corner(mesh, cell, corner), owner});
    }
    Lists of_owner = r->pieces = lists_of(count, pieces.items, pieces.count);
    size_t nodes = (size_t)mesh->node_count;
    r->owners = without_repeats(lists_of(nodes, owners.items, owners.count), nodes);
    const size_t *starts = of_owner.starts;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        if (of_owner.items[starts[mesh->cell_numbers[cell] - first]] == cell)
            APPEND(r->order, (int32_t)(mesh->cell_numbers[cell] - first));
    Centroids centroids = centroids_create(mesh);
#pragma omp parallel for schedule(dynamic, 256)
    for (size_t owner = 0; owner < count; owner++)
        r->centres[owner] = centroid_of(&centroids, of_owner.items + starts[owner], starts[owner + 1] - starts[owner]);
    centroids_free(&centroids);
    return r;
}

void reconstruction_free(Reconstruction *r)
{
    if (!r)
        return;
    lists_free(r->pieces);
    lists_free(r->owners);
    RELEASE(r->lattice.cell_nodes, r->positions, r->centres, r->order.items, r);
}

const Vector *reconstruction_centres(const Reconstruction *r)
{
    return r->centres;
}

const Vector *reconstruction_positions(const Reconstruction *r)
{
    return r->positions;
}

const SharedLattice *reconstruction_lattice(const Reconstruction *r)
{
    return &r->lattice;
}

/* Returns the new count. */
static int add_neighbours(const Reconstruction *r, size_t owner, int32_t *found, int count)
{
    for (size_t k = r->pieces.starts[owner]; k < r->pieces.starts[owner + 1]; k++)
        for (int cell = r->pieces.items[k], corner = 0; corner < cell_info(r->mesh, cell)->corners; corner++) {
            int node = cell_corner(r->mesh, cell, corner);
            for (size_t at = r->owners.starts[node]; at < r->owners.starts[node + 1] && count < MOST_NEIGHBOURS; at++) {
                int known = count - 1;
                while (known >= 0 && found[known] != r->owners.items[at])
                    known--;
                if (known < 0)
                    found[count++] = r->owners.items[at];
            }
        }
    return count;
}

/* The cell itself comes first. */
static int find_neighbours(const Reconstruction *r, size_t owner, int32_t *found)
{
    found[0] = (int32_t)owner;
    return add_neighbours(r, owner, found, 1);
}

/* Neighbours that lie to one side, as at a boundary, settle no quadratic term that way; theirs do. */
static int widen_if_lopsided(const Reconstruction *r, int32_t *found, int count)
{
    const double most_lean = 0.3;
    Vector lean = {0};
    for (int i = 1; i < count; i++)
        lean = plus(lean, unit(minus(r->centres[found[i]], r->centres[found[0]])));
    for (int i = 1, nearest = count; i < nearest && norm(lean) > most_lean * (nearest - 1); i++)
        count = add_neighbours(r, (size_t)found[i], found, count);
    return count;
}

static void add_to_stencil(Stencil *stencil, Vector offset, Vector difference)
{
    if (stencil->count < MOST_NEIGHBOURS && is_finite(difference) && dot(offset, offset) > 0) {
        stencil->offsets[stencil->count] = offset;
        stencil->differences[stencil->count++] = difference;
    }
}

/* Only a cell at the boundary takes boundary values: its own and its neighbours'. */
static void gather(const Reconstruction *r, const Level *level, const Lists *faces, size_t owner, bool widens,
                   Stencil *stencil)
{
    int32_t neighbours[MOST_NEIGHBOURS];
    Vector centre = r->centres[owner], value = level->values[owner];
    int count = find_neighbours(r, owner, neighbours);
    if (widens)
        count = widen_if_lopsided(r, neighbours, count);
    stencil->count = 0;
    for (int i = 0; i < count; i++) {
        add_to_stencil(stencil, minus(r->centres[neighbours[i]], centre), minus(level->values[neighbours[i]], value));
        for (size_t k = faces->starts[neighbours[i]];
             k < faces->starts[neighbours[i] + 1] && faces->starts[owner] < faces->starts[owner + 1]; k++) {
            const BoundaryValue *face = &level->boundary.items[faces->items[k]];
            add_to_stencil(stencil, minus(face->x, centre), minus(face->value, value));
        }
    }
}

static void add_fit(const Reconstruction *r, size_t owner, const Fit *fit, Vector value, Vector *nodal, float *uses)
{
    for (size_t k = r->pieces.starts[owner]; k < r->pieces.starts[owner + 1]; k++) {
        const int32_t *nodes = lattice_nodes_of(&r->lattice, r->pieces.items[k]);
        for (int i = 0; i < r->lattice.nodes_per_cell && nodes[i] != NO_NODE; i++) {
            double terms[MOST_FIT_TERMS];
            int count = fit_term_count(r->mesh->dimension);
            terms_at(fit->axes, r->mesh->dimension, minus(r->positions[nodes[i]], r->centres[owner]), terms);
            nodal[nodes[i]] = plus(nodal[nodes[i]], plus(value, combine(terms, fit->coefficients, count)));
            uses[nodes[i]]++;
        }
    }
}

/* The nodes of a boundary face take the solver's value there, so that a wall at rest is at rest. A negative count
 * of uses marks them. */
static void impose_boundary(const Reconstruction *r, const Level *level, const Lists *faces, int cell, int face,
                            Vector *nodal, float *uses)
{
    const Mesh *mesh = r->mesh;
    size_t owner = (size_t)(mesh->cell_numbers[cell] - r->first);
    const BoundaryValue *nearest = NULL;
    Vector centre = face_centre(mesh, cell, face), xi[MOST_CELL_NODES];
    for (size_t k = faces->starts[owner]; k < faces->starts[owner + 1]; k++) {
        const BoundaryValue *other = &level->boundary.items[faces->items[k]];
        nearest = !nearest || distance(other->x, centre) < distance(nearest->x, centre) ? other : nearest;
    }
    Vector normal = unit(face_area_vector(mesh, cell, face));
    if (!nearest || !is_finite(nearest->value) ||
        fabs(dot(normal, minus(nearest->x, centre))) > 0.5 * dot(normal, minus(centre, r->centres[owner])))
        return;
    Kind kind = (Kind)mesh->kinds[cell];
    lattice_points(kind, 2, xi);
    for (int i = 0; i < lattice_size(kind, 2); i++) {
        int32_t node = lattice_nodes_of(&r->lattice, cell)[i];
        if (face_coordinate(kind, face, xi[i]) != 0)
            continue;
        nodal[node] = uses[node] < 0 ? plus(nodal[node], nearest->value) : nearest->value;
        uses[node] = uses[node] < 0 ? uses[node] - 1 : -1;
    }
}

static void fit_all(const Reconstruction *r, const Level *level, bool widens, Vector *nodal)
{
    const Mesh *mesh = r->mesh;
    Membership *members = NEW(Membership, level->boundary.count);
    for (size_t i = 0; i < level->boundary.count; i++)
        members[i] = (Membership){(int32_t)(level->boundary.items[i].cell - r->first), (int32_t)i};
    Lists faces = lists_of(r->count, members, level->boundary.count);
    float *uses = NEW(float, r->lattice.node_count);
    Fit *fits = NEW(Fit, CHUNK);
    memset(nodal, 0, (size_t)r->lattice.node_count * sizeof *nodal);
    for (size_t first = 0; first < r->order.count; first += CHUNK) {
        const int32_t *owners = r->order.items + first;
        size_t count = first + CHUNK < r->order.count ? CHUNK : r->order.count - first;
#pragma omp parallel for schedule(dynamic, 64) if (count > 512)
        for (size_t k = 0; k < count; k++) {
            Stencil stencil;
            if (!is_finite(level->values[owners[k]]))
                continue;
            gather(r, level, &faces, (size_t)owners[k], widens, &stencil);
            fit_quadratic(&stencil, mesh->dimension, &fits[k]);
        }
        for (size_t k = 0; k < count; k++)
            if (is_finite(level->values[owners[k]]))
                add_fit(r, (size_t)owners[k], &fits[k], level->values[owners[k]], nodal, uses);
    }
    for (int cell = 0; cell < mesh->cell_count && level->boundary.count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++)
            if (mesh->neighbours[face_index(mesh, cell, face)] < 0)
                impose_boundary(r, level, &faces, cell, face, nodal, uses);
    for (int node = 0; node < r->lattice.node_count; node++)
        nodal[node] = scaled(uses[node] != 0 ? 1 / fabs((double)uses[node]) : 0, nodal[node]);
    lists_free(faces);
    release(uses);
    release(fits);
}

void reconstruct(const Reconstruction *r, const Level *level, Vector *nodal)
{
    fit_all(r, level, false, nodal);
}

void reconstruct_smooth(const Reconstruction *r, const Level *level, Vector *nodal)
{
    fit_all(r, level, true, nodal);
}

static Vector mean_round_node(const Reconstruction *r, const Level *level, int node)
{
    Vector sum = {0};
    double weights = 1e-300;
    for (size_t at = r->owners.starts[node]; at < r->owners.starts[node + 1]; at++) {
        int32_t owner = r->owners.items[at];
        double weight = 1 / larger(distance(r->centres[owner], r->mesh->nodes[node]), 1e-100);
        if (is_finite(level->values[owner])) {
            sum = along(sum, weight, level->values[owner]);
            weights += weight;
        }
    }
    return scaled(1 / weights, sum);
}

void reconstruct_by_means(const Reconstruction *r, const Level *level, Vector *nodal)
{
    const Mesh *mesh = r->mesh;
    Vector *means = NEW(Vector, mesh->node_count);
    for (int node = 0; node < mesh->node_count; node++)
        means[node] = mean_round_node(r, level, node);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        Kind kind = (Kind)mesh->kinds[cell];
        Vector xi[MOST_CELL_NODES], corners[MOST_CORNERS];
        double weights[MOST_CORNERS];
        lattice_points(kind, 2, xi);
        for (int corner = 0; corner < kind_info(kind)->corners; corner++)
            corners[corner] = means[cell_corner(mesh, cell, corner)];
        for (int i = 0; i < lattice_size(kind, 2); i++) {
            corner_weights(kind, xi[i], weights);
            nodal[lattice_nodes_of(&r->lattice, cell)[i]] = combine(weights, corners, kind_info(kind)->corners);
        }
    }
    release(means);
}
