#include "geometry/drops.h"

#include "base/forest.h"

static void join_inside_nodes(const Subdivision *lattice, const double *phi, int *parents)
{
    forest_reset(parents, lattice->node_count);
    for (const Piece *piece = lattice->pieces; piece < lattice->pieces + lattice->piece_count; piece++)
        for (int k = 0, last = -1; k < kind_info(piece->kind)->corners; k++)
            if (phi[piece->corner[k]] > 0.5) {
                if (last >= 0)
                    forest_join(parents, last, piece->corner[k]);
                last = piece->corner[k];
            }
}

static void add_parts(Drops *drops, const Lattices *lattices, int cell)
{
    const Subdivision *lattice = cell_lattice(lattices, cell);
    double phi[MOST_LATTICE_NODES];
    int parents[MOST_LATTICE_NODES];
    CellMap map;
    cell_map(&lattices->state->mesh, cell, &map);
    lattice_phi(lattices, cell, phi);
    join_inside_nodes(lattice, phi, parents);
    for (int root = 0; root < lattice->node_count; root++) {
        if (!(phi[root] > 0.5) || parents[root] != root)
            continue;
        DropPart part = {0};
        Vector sum = {0};
        int count = 0;
        for (int node = 0; node < lattice->node_count; node++) {
            if (forest_root(parents, node) != root)
                continue;
            sum = plus(sum, lattice->nodes[node]);
            count++;
            for (int face = 0; face < kind_info(map.kind)->faces; face++)
                part.faces |= (unsigned)(fabs(face_coordinate(map.kind, face, lattice->nodes[node])) < 1e-9) << face;
        }
        /* A corner alone is the polynomial's overshoot, or the tip of a drop that another cell holds. */
        if (count == 1 && __builtin_popcount(part.faces) >= lattices->state->mesh.dimension)
            continue;
        part.centre = map_position(&map, scaled(1.0 / count, sum));
        APPEND(drops->parts, part);
    }
}

/* The polynomials jump between cells, so a drop's rim may show beyond a face that the drop itself only nearly touches.
 * That is no drop of its own. */
static void join_across_face(const State *state, Drops *drops, int *parents, int cell, int face)
{
    size_t index = face_index(&state->mesh, cell, face);
    int other = state->mesh.neighbours[index], other_face = state->mesh.links[index] & LINK_FACE;
    for (int own = drops->starts[cell]; other >= 0 && own < drops->starts[cell + 1]; own++) {
        if (!(drops->parts.items[own].faces >> face & 1))
            continue;
        int first = drops->starts[other], end = drops->starts[other + 1], nearest = -1;
        double least = INFINITY;
        for (int beyond = first; beyond < end; beyond++) {
            const DropPart *part = &drops->parts.items[beyond];
            double gap = distance(minus(part->centre, face_centre(&state->mesh, other, other_face)),
                                  minus(drops->parts.items[own].centre, face_centre(&state->mesh, cell, face)));
            if ((part->faces >> other_face & 1 || (end == first + 1 && state->means[other] > 0.5)) && gap < least)
                least = gap, nearest = beyond;
        }
        if (nearest >= 0)
            forest_join(parents, own, nearest);
    }
}

Drops drops_find(const State *state)
{
    const Mesh *mesh = &state->mesh;
    Drops drops = {.starts = NEW(int, mesh->cell_count + 1)};
    Lattices lattices = lattices_create(state, mesh->dimension == 2 ? 2 * state->order + 2 : state->order);
    RESERVE(drops.parts, 1);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        if (state_band_position(state, cell) >= 0)
            add_parts(&drops, &lattices, cell);
        else if (state->means[cell] > 0.5)
            APPEND(drops.parts, (DropPart){.faces = ~0U, .centre = cell_centre(mesh, cell)});
        drops.starts[cell + 1] = (int)drops.parts.count;
    }
    lattices_free(&lattices);
    int count = (int)drops.parts.count, *parents = NEW(int, count), *numbers = NEW(int, count); /* plus one */
    forest_reset(parents, count);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++)
            join_across_face(state, &drops, parents, cell, face);
    for (int part = 0; part < count; part++) {
        int *number = &numbers[forest_root(parents, part)];
        *number = *number ? *number : ++drops.count;
        drops.parts.items[part].drop = *number - 1;
    }
    release(parents);
    release(numbers);
    return drops;
}

void drops_free(Drops *drops)
{
    release(drops->parts.items);
    release(drops->starts);
}

int drop_in_cell(const Drops *drops, int cell, Vector x)
{
    int nearest = -1;
    double least = INFINITY;
    for (int k = drops->starts[cell]; k < drops->starts[cell + 1]; k++)
        if (distance(drops->parts.items[k].centre, x) < least) {
            least = distance(drops->parts.items[k].centre, x);
            nearest = drops->parts.items[k].drop;
        }
    return nearest;
}
