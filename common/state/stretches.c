/* The cells' stretch, which the interface's width follows where they are long and thin. */
#include "base/principal_axes.h"
#include "state/fill.h"

/* Cells up to this many times as long as h resolve the profile. The halves of squares do not, along their diagonal. */
static const double ORDINARY_LENGTH[KIND_COUNT] = {
    [TRI] = 1.05, [QUAD] = 1.1, [TET] = 1.5, [HEX] = 1.1, [PRISM] = 1.05, [PYRAMID] = 1.5};

/* Four times the covariance of a cell's corners, over h^2. For a box its eigenvalues are the edges' squares. */
typedef struct {
    Vector rows[3];
} Spread;

static void add_spread(Spread *sum, double weight, const Spread *spread)
{
    for (int k = 0; k < 3; k++)
        sum->rows[k] = along(sum->rows[k], weight, spread->rows[k]);
}

/* A cell that is merely larger than its neighbours is measured by its own size. */
static Spread own_spread(const LocalSizes *sizes, int cell)
{
    const Mesh *mesh = sizes->mesh;
    const KindInfo *info = cell_info(mesh, cell);
    double size = larger(local_size_at(sizes, cell, info->centre), cell_size(mesh, cell));
    Vector centre = cell_centre(mesh, cell);
    Spread spread = {0};
    for (int corner = 0; corner < info->corners; corner++) {
        Vector offset = scaled(1 / size, minus(mesh->nodes[cell_corner(mesh, cell, corner)], centre));
        for (int k = 0; k < 3; k++)
            spread.rows[k] = along(spread.rows[k], 4 * offset.at[k] / info->corners, offset);
    }
    return spread;
}

/* No eigenvalue is above the largest sum over a row (Gershgorin). */
static bool may_be_long(Kind kind, const Spread *spread)
{
    double largest = 0;
    for (const Vector *row = spread->rows; row < spread->rows + 3; row++)
        largest = larger(largest, fabs(row->x) + fabs(row->y) + fabs(row->z));
    return sqrt(largest) > ORDINARY_LENGTH[kind];
}

static CellStretch stretch_of(Kind kind, const Spread *spread)
{
    CellStretch stretch = {0};
    if (!may_be_long(kind, spread))
        return stretch;
    Vector axes[3];
    find_principal_axes(spread->rows, 1e-12, axes);
    for (int k = 0, count = 0; k < 3; k++) {
        double length = sqrt(larger(0, dot(combine(axes[k].at, spread->rows, 3), axes[k])));
        /* It sets in without a jump, so that like cells get like widths. */
        double factor = smaller(length, 1 + 2 * (length - ORDINARY_LENGTH[kind]));
        if (factor > 1)
            stretch.excess[count++] = scaled(sqrt(factor - 1), axes[k]);
    }
    return stretch;
}

static Spread *spreads_at_nodes(const LocalSizes *sizes)
{
    const Mesh *mesh = sizes->mesh;
    Spread *means = NEW(Spread, mesh->node_count);
    int *uses = NEW(int, mesh->node_count);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++)
            uses[cell_corner(mesh, cell, corner)]++;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        Spread spread = own_spread(sizes, cell);
        for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++) {
            int node = cell_corner(mesh, cell, corner);
            add_spread(&means[node], 1.0 / uses[node], &spread);
        }
    }
    release(uses);
    return means;
}

static bool may_have_long_cells(const LocalSizes *sizes)
{
    bool found = false;
#pragma omp parallel for reduction(|| : found)
    for (int cell = 0; cell < sizes->mesh->cell_count; cell++) {
        Spread spread = own_spread(sizes, cell);
        found = found || may_be_long((Kind)sizes->mesh->kinds[cell], &spread);
    }
    return found;
}

/* Each cell takes the mean spread of those round its corners, so a mesher's scatter does not ripple the interface. */
CellStretch *cell_stretches(const MeshShare *share, const LocalSizes *sizes)
{
    const Mesh *mesh = sizes->mesh;
    if (!team_any(share->team, may_have_long_cells(sizes)))
        return NULL;
    Spread *at_nodes = spreads_at_nodes(sizes);
    CellStretch *stretches = NEW(CellStretch, mesh->cell_count);
    bool any = false;
#pragma omp parallel for reduction(|| : any)
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        int corners = cell_info(mesh, cell)->corners;
        Spread mean = {0};
        for (int corner = 0; corner < corners; corner++)
            add_spread(&mean, 1.0 / corners, &at_nodes[cell_corner(mesh, cell, corner)]);
        stretches[cell] = stretch_of((Kind)mesh->kinds[cell], &mean);
        any = any || (share_owns(share, cell) && is_stretched(&stretches[cell]));
    }
    release(at_nodes);
    share_refresh(share, stretches, sizeof *stretches);
    any = team_any(share->team, any);
    if (!any)
        release(stretches);
    return any ? stretches : NULL;
}
