#include "geometry/cell_field.h"

Lattices lattices_create(const State *state, int divisions)
{
    Lattices lattices = {.state = state};
    unsigned kinds = mesh_kinds(&state->mesh);
    if (!divisions)
        divisions = state->mesh.dimension == 2 ? 18 + 3 * state->order : 4 + state->order;
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        if (kinds >> kind & 1) {
            element_of(kind, state->order);
            lattices.kinds[kind] = subdivision_create(kind, divisions, state->order);
        }
    return lattices;
}

void lattices_free(Lattices *lattices)
{
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        subdivision_free(&lattices->kinds[kind]);
}

void lattice_phi(const Lattices *lattices, int cell, double *values)
{
    const Subdivision *lattice = cell_lattice(lattices, cell);
    double phi[MOST_POINTS];
    state_cell_values(lattices->state, cell, phi, NULL);
    if (state_band_position(lattices->state, cell) >= 0)
        matrix_apply(lattice->from_solution, phi, values);
    else
        for (int i = 0; i < lattice->node_count; i++)
            values[i] = phi[0];
}

SignFractions cell_sign_fractions(const Lattices *lattices, int cell, const double *a, const double *b)
{
    const Subdivision *lattice = cell_lattice(lattices, cell);
    CellMap map;
    double jacobians[MOST_LATTICE_NODES];
    const Mesh *mesh = &lattices->state->mesh;
    cell_map(mesh, cell, &map);
    bool is_even = map.nearly_affine && !mesh->axisymmetric;
    for (int i = 0; i < lattice->node_count && !is_even; i++)
        jacobians[i] = fabs(map_frame(&map, lattice->nodes[i]).jacobian) *
                       (mesh->axisymmetric ? mesh_weight(mesh, map_position(&map, lattice->nodes[i])) : 1);
    return subdivision_fractions(lattice, a, b, is_even ? NULL : jacobians);
}

double sharp_fraction(const Lattices *lattices, int cell)
{
    if (state_band_position(lattices->state, cell) < 0)
        return bulk_value(lattices->state->means[cell]);
    double values[MOST_LATTICE_NODES];
    lattice_phi(lattices, cell, values);
    for (int i = 0; i < cell_lattice(lattices, cell)->node_count; i++)
        values[i] = straightened(values[i], 0.5);
    return cell_sign_fractions(lattices, cell, values, NULL).positive;
}

void field_at(const State *state, int cell, Vector xi, double *phi, double *psi)
{
    double values[2][MOST_POINTS], weights[MOST_POINTS];
    const Basis *basis = solution_basis((Kind)state->mesh.kinds[cell], state->order);
    state_cell_values(state, cell, values[0], psi ? values[1] : NULL);
    basis_evaluate(basis, xi, -1, weights);
    if (phi)
        *phi = state_band_position(state, cell) < 0 ? values[0][0] : inner_product(weights, values[0], basis->size);
    if (psi)
        *psi = inner_product(weights, values[1], basis->size);
}
