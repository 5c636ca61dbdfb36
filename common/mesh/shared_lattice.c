#include "mesh/shared_lattice.h"

#include <string.h>

/* The corners of the vertex, edge or face on which a lattice node lies, with its weights on them. */
typedef struct Support {
    int count; /* zero inside the cell */
    int corner[4], weight[4];
} Support;

static Support support_of(Kind kind, int order, Vector xi)
{
    Support support = {0};
    double weights[MOST_CORNERS];
    bool on_face = false;
    for (int face = 0; face < kind_info(kind)->faces; face++)
        on_face |= fabs(face_coordinate(kind, face, xi)) < 1e-9;
    corner_weights(kind, xi, weights);
    for (int corner = 0; corner < kind_info(kind)->corners && on_face; corner++)
        if (weights[corner] > 1e-9) {
            support.corner[support.count] = corner;
            support.weight[support.count++] = (int)lround(weights[corner] * order * order);
        }
    return support;
}

/* The three lowest corners tell a face; the last word holds the weights in the corners' order. */
static void support_key(const Mesh *mesh, int cell, const Support *support, int32_t *key)
{
    int32_t nodes[4], sorted[4] = {NO_NODE, NO_NODE, NO_NODE, NO_NODE}, weights = 0;
    for (int j = 0; j < support->count; j++)
        nodes[j] = sorted[j] = cell_corner(mesh, cell, support->corner[j]);
    key_sort(sorted, support->count);
    for (int k = 0; k < support->count; k++)
        for (int j = 0; j < support->count; j++)
            weights |= nodes[j] == sorted[k] ? support->weight[j] << 7 * k : 0;
    memcpy(key, sorted, sizeof sorted);
    key[3] = weights;
}

int lattice_width(const Mesh *mesh, int order)
{
    unsigned kinds = mesh_kinds(mesh);
    int width = 0;
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        width = kinds >> kind & 1 ? (int)larger(width, lattice_size(kind, order)) : width;
    return width;
}

LatticeNumbering lattice_numbering_create(const Mesh *mesh, int order, bool keeps_corners)
{
    LatticeNumbering n = {mesh,
                          order,
                          keeps_corners ? mesh->node_count : 0,
                          keeps_corners,
                          NEW(Support, KIND_COUNT * MOST_POINTS),
                          .shared.key_words = 4};
    for (Kind kind = 0; kind < KIND_COUNT; kind++) {
        Vector xi[MOST_POINTS];
        lattice_points(kind, order, xi);
        for (int i = 0; i < lattice_size(kind, order) && kind_info(kind)->dimension == mesh->dimension; i++)
            n.supports[kind * MOST_POINTS + i] = support_of(kind, order, xi[i]);
    }
    return n;
}

void lattice_numbering_free(LatticeNumbering *n)
{
    key_table_free(&n->shared);
    RELEASE(n->numbers.items, n->supports);
}

void lattice_number_cell(LatticeNumbering *n, int cell, int32_t *nodes)
{
    const Mesh *mesh = n->mesh;
    if (n->count > INT32_MAX - MOST_POINTS)
        refuse("the mesh would need more than %d nodes; use a coarser one", INT32_MAX - MOST_POINTS);
    for (int i = 0, count = lattice_size((Kind)mesh->kinds[cell], n->order); i < count; i++) {
        const Support *support = &n->supports[mesh->kinds[cell] * MOST_POINTS + i];
        if (support->count <= n->keeps_corners) {
            nodes[i] = support->count ? cell_corner(mesh, cell, support->corner[0]) : n->count++;
            continue;
        }
        int32_t key[4];
        support_key(mesh, cell, support, key);
        int number = key_table_add(&n->shared, key);
        if (number == (int)n->numbers.count)
            APPEND(n->numbers, n->count++);
        nodes[i] = n->numbers.items[number];
    }
}

SharedLattice shared_lattice_create(const Mesh *mesh, int order)
{
    SharedLattice lattice = {.order = order, .nodes_per_cell = lattice_width(mesh, order)};
    size_t total = (size_t)mesh->cell_count * (size_t)lattice.nodes_per_cell;
    lattice.cell_nodes = memset(NEW(int32_t, total), NO_NODE, total * sizeof(int32_t));
    LatticeNumbering numbering = lattice_numbering_create(mesh, order, true);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        lattice_number_cell(&numbering, cell, lattice_nodes_of(&lattice, cell));
    lattice.node_count = numbering.count;
    lattice_numbering_free(&numbering);
    return lattice;
}

Vector *shared_lattice_positions(const SharedLattice *lattice, const Mesh *mesh)
{
    Vector *positions =
        memcpy(NEW(Vector, lattice->node_count), mesh->nodes, (size_t)mesh->node_count * sizeof(Vector));
    MapSamples samples[KIND_COUNT] = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        CellMap map;
        cell_map(mesh, cell, &map);
        if (!samples[map.kind].count) {
            Vector xi[MOST_POINTS];
            lattice_points(map.kind, lattice->order, xi);
            samples[map.kind] = map_samples(map.kind, mesh->order, xi, lattice_size(map.kind, lattice->order));
        }
        const int32_t *nodes = lattice_nodes_of(lattice, cell);
        for (int i = 0; i < samples[map.kind].count; i++)
            if (nodes[i] >= mesh->node_count)
                positions[nodes[i]] = sampled_position(&map, &samples[map.kind], i);
    }
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        map_samples_free(&samples[kind]);
    return positions;
}

Vector lattice_combine(const SharedLattice *lattice, int cell, const double *weights, int count, const double *values,
                       int width)
{
    const int32_t *nodes = lattice_nodes_of(lattice, cell);
    Vector sum = {0};
    for (int i = 0; i < count; i++) {
        const double *value = values + (size_t)nodes[i] * (size_t)width;
        sum = along(sum, weights[i], vector(value[0], width > 1 ? value[1] : 0, width > 2 ? value[2] : 0));
    }
    return sum;
}

Vector lattice_interpolate(const SharedLattice *lattice, const Mesh *mesh, Place place, const double *values, int width)
{
    Kind kind = (Kind)mesh->kinds[place.cell];
    double weights[MOST_CELL_NODES];
    if (lattice->order == 1)
        corner_weights(kind, place.xi, weights);
    else
        basis_evaluate(lattice_basis(kind, lattice->order), place.xi, -1, weights);
    return lattice_combine(lattice, place.cell, weights, lattice_size(kind, lattice->order), values, width);
}
