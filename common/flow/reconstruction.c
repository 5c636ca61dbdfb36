#include "flow/reconstruction.h"

#include <stdlib.h>
#include <string.h>

#include "base/lists.h"

enum { MOST_NEIGHBOURS = 256, MOST_TERMS = 9, CHUNK = 4096 };

/* Where the neighbours do not settle a quadratic term, as at a boundary, this leaves it out. */
static const double QUADRATIC_DAMPING = 2e-3;

struct Reconstruction {
    const Mesh *mesh;
    int64_t first;
    size_t count;
    SharedLattice lattice;
    Vector *positions, *centres;
    Lists pieces, owners; /* of each of the solver's cells; those at each node of the mesh */
};

static void add_moment(const Mesh *mesh, int cell, const Rule *rule, Vector *moment, double *volume)
{
    CellMap map;
    cell_map(mesh, cell, &map);
    for (int i = 0; i < rule->count; i++) {
        double part = rule->weights[i] * map_frame(&map, rule->points[i]).jacobian * kind_info(map.kind)->measure;
        *moment = along(*moment, part, map_position(&map, rule->points[i]));
        *volume += part;
    }
}

Reconstruction *reconstruction_create(const Mesh *mesh, int64_t first, size_t count)
{
    Reconstruction *r = NEW(Reconstruction, 1);
    *r = (Reconstruction){.mesh = mesh,
                          .first = first,
                          .count = count,
                          .lattice = shared_lattice_create(mesh, 2),
                          .centres = NEW(Vector, count)};
    r->positions = shared_lattice_positions(&r->lattice, mesh);
    LIST(Membership) pieces = {0}, owners = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        int32_t owner = (int32_t)(mesh->cell_numbers[cell] - first);
        APPEND(pieces, (Membership){owner, cell});
        for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++)
            APPEND(owners, (Membership){cell_corner(mesh, cell, corner), owner});
    }
    r->pieces = lists_of(count, pieces.items, pieces.count);
    r->owners = lists_of((size_t)mesh->node_count, owners.items, owners.count);
    Rule rules[KIND_COUNT];
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        rules[kind] = cell_rule(kind, -1, simplex_exact_rule, 3);
#pragma omp parallel for schedule(dynamic, 256)
    for (size_t owner = 0; owner < count; owner++) {
        double volume = 1e-300;
        for (size_t k = r->pieces.starts[owner]; k < r->pieces.starts[owner + 1]; k++)
            add_moment(mesh, r->pieces.items[k], &rules[mesh->kinds[r->pieces.items[k]]], &r->centres[owner], &volume);
        r->centres[owner] = scaled(1 / volume, r->centres[owner]);
    }
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        rule_free(rules[kind]);
    return r;
}

void reconstruction_free(Reconstruction *r)
{
    if (!r)
        return;
    lists_free(r->pieces);
    lists_free(r->owners);
    void *owned[] = {r->lattice.cell_nodes, r->positions, r->centres, r};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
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

/* Offsets and differences from a cell's own centre and value. */
typedef struct {
    int count;
    Vector offsets[MOST_NEIGHBOURS], differences[MOST_NEIGHBOURS];
} Stencil;

typedef struct {
    Vector axes[3]; /* along which the neighbours are spread evenly, however stretched the cells are */
    Vector coefficients[MOST_TERMS];
} Fit;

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
    if (widens && is_finite(value))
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

/* Overwrites the lower triangle of a positive definite matrix by its Cholesky factor, and applies that factor's
 * inverse to a column of vectors. */
static void factor_and_reduce(double (*a)[MOST_TERMS], int n, Vector *column)
{
    for (int i = 0; i < n; i++) {
        for (int j = 0; j <= i; j++) {
            double rest = a[i][j] - inner_product(a[i], a[j], j);
            a[i][j] = j < i ? rest / a[j][j] : sqrt(larger(rest, 1e-14 * a[i][i]) + 1e-280);
        }
        column[i] = scaled(1 / a[i][i], minus(column[i], combine(a[i], column, i)));
    }
}

static int terms_at(const Fit *fit, int dimension, Vector offset, double *terms)
{
    int count = dimension;
    for (int a = 0; a < dimension; a++) {
        terms[a] = dot(fit->axes[a], offset);
        for (int b = 0; b <= a; b++)
            terms[count++] = terms[a] * terms[b];
    }
    return count;
}

static void fit_quadratic(const Stencil *stencil, int dimension, Fit *fit)
{
    double spread[MOST_TERMS][MOST_TERMS] = {{0}}, normal[MOST_TERMS][MOST_TERMS] = {{0}}, terms[MOST_TERMS],
           total = 1e-100;
    *fit = (Fit){.axes = {axis_vector(0), axis_vector(1), axis_vector(2)}};
    if (!stencil->count)
        return;
    for (const Vector *offset = stencil->offsets; offset < stencil->offsets + stencil->count; offset++)
        for (int k = 0; k < 9; k++)
            spread[k / 3][k % 3] +=
                (offset->at[k / 3] * offset->at[k % 3] + (k % 4 ? 0 : 1e-10 * dot(*offset, *offset))) / stencil->count;
    factor_and_reduce(spread, dimension, fit->axes);
    int n = 0;
    for (int s = 0; s < stencil->count; s++) {
        n = terms_at(fit, dimension, stencil->offsets[s], terms);
        double squared = inner_product(terms, terms, dimension), weight = 1 / (squared * squared + 0.05);
        total += weight * squared * squared;
        for (int i = 0; i < n; i++) {
            fit->coefficients[i] = along(fit->coefficients[i], weight * terms[i], stencil->differences[s]);
            for (int j = 0; j <= i; j++)
                normal[i][j] += weight * terms[i] * terms[j];
        }
    }
    for (int i = 0; i < n; i++)
        normal[i][i] += (i < dimension ? 1e-10 : QUADRATIC_DAMPING) * total / n;
    factor_and_reduce(normal, n, fit->coefficients);
    for (int i = n - 1; i >= 0; i--) {
        for (int j = i + 1; j < n; j++)
            fit->coefficients[i] = along(fit->coefficients[i], -normal[j][i], fit->coefficients[j]);
        fit->coefficients[i] = scaled(1 / normal[i][i], fit->coefficients[i]);
    }
    /* A direction in which no neighbour lies has no slope. */
    for (int a = 0; a < dimension; a++)
        if (spread[a][a] < 1e-4 * larger(spread[0][0], larger(spread[1][1], dimension == 3 ? spread[2][2] : 0)) &&
            normal[a][a] < 1e-2 * sqrt(total))
            fit->axes[a] = vector(0, 0, 0);
}

static void add_fit(const Reconstruction *r, size_t owner, const Fit *fit, Vector value, Vector *nodal, float *uses)
{
    for (size_t k = r->pieces.starts[owner]; k < r->pieces.starts[owner + 1]; k++) {
        const int32_t *nodes = lattice_nodes_of(&r->lattice, r->pieces.items[k]);
        for (int i = 0; i < r->lattice.nodes_per_cell && nodes[i] != NO_NODE; i++) {
            double terms[MOST_TERMS];
            int count = terms_at(fit, r->mesh->dimension, minus(r->positions[nodes[i]], r->centres[owner]), terms);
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
    for (size_t first = 0; first < r->count; first += CHUNK) {
        size_t end = first + CHUNK < r->count ? first + CHUNK : r->count;
#pragma omp parallel for schedule(dynamic, 64) if (end - first > 512)
        for (size_t owner = first; owner < end; owner++) {
            Stencil stencil;
            gather(r, level, &faces, owner, widens, &stencil);
            fit_quadratic(&stencil, mesh->dimension, &fits[owner - first]);
        }
        for (size_t owner = first; owner < end; owner++)
            if (is_finite(level->values[owner]))
                add_fit(r, owner, &fits[owner - first], level->values[owner], nodal, uses);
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

static void fit_owner(const Reconstruction *r, const PartialField *field, size_t owner, Vector value, Fit *fit)
{
    int32_t neighbours[MOST_NEIGHBOURS];
    Stencil stencil;
    stencil.count = 0;
    for (int i = 1, count = find_neighbours(r, owner, neighbours); i < count; i++)
        add_to_stencil(&stencil, minus(r->centres[neighbours[i]], r->centres[owner]),
                       minus(field->value(field->context, (size_t)neighbours[i]), value));
    fit_quadratic(&stencil, r->mesh->dimension, fit);
}

/* Lists, in ascending order, the solver's cells that touch those that are not done. Marks the nodes of the latter. */
static Indices list_owners(const Reconstruction *r, const PartialField *field, const int32_t *cells, size_t count,
                           uint8_t *uses, Indices *nodes)
{
    Indices owners = {0};
    bool *is_listed = NEW(bool, r->count);
    for (const int32_t *cell = cells; cell < cells + count; cell++) {
        if (field->done[*cell] == field->round)
            continue;
        field->done[*cell] = field->round;
        const int32_t *own = lattice_nodes_of(&r->lattice, *cell);
        for (int i = 0; i < r->lattice.nodes_per_cell && own[i] != NO_NODE; uses[own[i++]] = 1)
            if (!uses[own[i]])
                APPEND(*nodes, own[i]);
        for (int corner = 0; corner < cell_info(r->mesh, *cell)->corners; corner++) {
            int node = cell_corner(r->mesh, *cell, corner);
            for (size_t at = r->owners.starts[node]; at < r->owners.starts[node + 1];
                 is_listed[r->owners.items[at++]] = true)
                if (!is_listed[r->owners.items[at]])
                    APPEND(owners, r->owners.items[at]);
        }
    }
    release(is_listed);
    if (owners.count)
        qsort(owners.items, owners.count, sizeof *owners.items, compare_cells);
    return owners;
}

static void add_to_marked(const Reconstruction *r, size_t owner, const Fit *fit, Vector value, double *nodal,
                          uint8_t *uses)
{
    int dimension = r->mesh->dimension;
    for (size_t k = r->pieces.starts[owner]; k < r->pieces.starts[owner + 1]; k++) {
        const int32_t *nodes = lattice_nodes_of(&r->lattice, r->pieces.items[k]);
        for (int i = 0; i < r->lattice.nodes_per_cell && nodes[i] != NO_NODE; i++) {
            if (!uses[nodes[i]] || uses[nodes[i]] == UINT8_MAX)
                continue;
            double terms[MOST_TERMS], *sum = nodal + (size_t)nodes[i] * (size_t)dimension;
            int count = terms_at(fit, dimension, minus(r->positions[nodes[i]], r->centres[owner]), terms);
            Vector fitted = plus(value, combine(terms, fit->coefficients, count));
            for (int axis = 0; axis < dimension; axis++)
                sum[axis] = (uses[nodes[i]] > 1 ? sum[axis] : 0) + fitted.at[axis];
            uses[nodes[i]]++;
        }
    }
}

/* A node's value does not depend on which cells are asked for with it. Its count of uses starts at 1. */
void reconstruct_cells(const Reconstruction *r, const PartialField *field, const int32_t *cells, size_t count)
{
    size_t dimension = (size_t)r->mesh->dimension;
    uint8_t *uses = NEW(uint8_t, r->lattice.node_count);
    Indices nodes = {0}, owners = list_owners(r, field, cells, count, uses, &nodes);
    Fit *fits = NEW(Fit, owners.count);
    Vector *values = NEW(Vector, owners.count);
#pragma omp parallel for schedule(dynamic, 64) if (owners.count > 512)
    for (size_t k = 0; k < owners.count; k++) {
        values[k] = field->value(field->context, (size_t)owners.items[k]);
        fit_owner(r, field, (size_t)owners.items[k], values[k], &fits[k]);
    }
    for (size_t k = 0; k < owners.count; k++)
        add_to_marked(r, (size_t)owners.items[k], &fits[k], values[k], field->nodal, uses);
    FOR_EACH (node, nodes)
        for (size_t axis = 0; axis < dimension; axis++)
            field->nodal[(size_t)*node * dimension + axis] /= uses[*node] - 1;
    void *spent[] = {uses, nodes.items, owners.items, fits, values};
    for (int i = 0; i < LENGTH(spent); i++)
        release(spent[i]);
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
