/* Renumbers each cell's nodes so that it is right-handed with its axes near x, y and z, and measures it.
 * Like cells then have their LDG sides on the same faces, which lets whole vectors of cells skip the others. */
#include <string.h>

#include "base/fail.h"
#include "mesh/cell_map.h"
#include "mesh/draft.h"

typedef struct {
    int symmetry_count;
    Symmetry symmetries[MOST_SYMMETRIES];
    int renumbering[MOST_SYMMETRIES][MOST_CELL_NODES];
    Rule rule;
    MapSamples at_rule, at_lattice;
} KindTables;

static void prepare_tables(KindTables *tables, Kind kind, int order)
{
    Vector lattice[MOST_POINTS];
    lattice_points(kind, order, lattice);
    tables->symmetry_count = kind_symmetries(kind, tables->symmetries);
    for (int s = 0; s < tables->symmetry_count; s++)
        for (int i = 0; i < lattice_size(kind, order); i++)
            tables->renumbering[s][i] = lattice_index(kind, order, symmetry_apply(&tables->symmetries[s], lattice[i]));

    tables->rule = cell_rule(kind, -1, simplex_exact_rule, jacobian_degree(kind, order));
    tables->at_rule = map_samples(kind, order, tables->rule.points, tables->rule.count);
    lattice_points(kind, 2 * order, lattice);
    tables->at_lattice = map_samples(kind, order, lattice, lattice_size(kind, 2 * order));
}

/* Negative for a left-handed cell, and zero for one that is folded or flat. */
static double signed_measure(const KindTables *tables, const CellMap *map, int dimension, double extent)
{
    double mean = map->affine ? map->corner_frame.jacobian : 0;
    for (int i = 0; i < tables->rule.count && !map->affine; i++)
        mean += tables->rule.weights[i] * sampled_frame(map, &tables->at_rule, i).jacobian;
    if (!(fabs(mean) > 1e-13 * extent * extent * (dimension == 3 ? extent : 1)) || fabs(mean) < 1e-90)
        return 0;
    /* A straight angle makes the Jacobian vanish at a corner, where no solution point lies. */
    for (int i = 0; i < tables->at_lattice.count && !map->nearly_affine; i++)
        if (sampled_frame(map, &tables->at_lattice, i).jacobian / mean < -1e-6)
            return 0;
    return mean * kind_info(map->kind)->measure;
}

static int best_symmetry(const KindTables *tables, const CellMap *map, int handedness)
{
    static const double importance[3] = {1, 0.9317, 0.8573}; /* unequal, so that regular meshes have no ties */
    const KindInfo *info = kind_info(map->kind);
    Frame frame = map_frame(map, info->centre);
    Vector worth[3] = {0}; /* of the reference axes, were each to lie along one of x, y and z */
    for (int axis = 0; axis < info->dimension; axis++)
        worth[axis] = scaled(importance[axis],
                             vector(frame.tangent[0].at[axis], frame.tangent[1].at[axis], frame.tangent[2].at[axis]));
    int best = 0;
    double best_score = -INFINITY;
    for (int s = 0; s < tables->symmetry_count; s++) {
        const Symmetry *symmetry = &tables->symmetries[s];
        if (symmetry->handedness != handedness)
            continue;
        double score =
            dot(symmetry->axis[0], worth[0]) + dot(symmetry->axis[1], worth[1]) + dot(symmetry->axis[2], worth[2]);
        if (score > best_score + 1e-9 * fabs(score))
            best = s, best_score = score;
    }
    return best;
}

void orient_cells(Draft *draft)
{
    Mesh *mesh = &draft->mesh;
    KindTables *tables = NEW(KindTables, KIND_COUNT);
    unsigned kinds = mesh_kinds(mesh);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        if (kinds >> kind & 1)
            prepare_tables(&tables[kind], kind, mesh->order);

    mesh->measures = NEW(double, mesh->cell_count);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        const KindTables *table = &tables[mesh->kinds[cell]];
        CellMap map;
        cell_map(mesh, cell, &map);
        double measure = signed_measure(table, &map, mesh->dimension, box_diagonal(cell_box(mesh, cell)));
        if (measure == 0 && portion_has(draft->portion, mesh->cell_numbers[cell])) {
            Vector at = cell_centre(mesh, cell);
            refuse("%s: cell %lld near (%g, %g, %g) is folded or flat: its Jacobian is not of one sign; remesh there%s",
                   draft->name, (long long)mesh->cell_numbers[cell], at.x, at.y, at.z,
                   mesh->order > 1 ? ", or run 'gmsh -optimize_ho'" : "");
        }
        mesh->measures[cell] = fabs(measure);

        const int *renumbering = table->renumbering[best_symmetry(table, &map, measure > 0 ? 1 : -1)];
        int32_t *nodes = cell_node_list(mesh, cell), old[MOST_CELL_NODES];
        memcpy(old, nodes, (size_t)map.count * sizeof *old);
        for (int i = 0; i < map.count; i++)
            nodes[i] = old[renumbering[i]];
    }
    for (Kind kind = 0; kind < KIND_COUNT; kind++) {
        rule_free(tables[kind].rule);
        map_samples_free(&tables[kind].at_rule);
        map_samples_free(&tables[kind].at_lattice);
    }
    release(tables);
}
