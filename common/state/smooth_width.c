/* The width of the scheme `smooth`.
 *
 * A profile that is resolved by polynomials of degree p is misplaced by about h (h / W)^p, which is of first order
 * while W follows h. Widening it by (R / h)^(2 / p), for a shape of radius R, makes that h^3. */
#include "state/fill.h"

static const double WIDTH_FACTOR = 0.45;

/* R / W, where R = dimension * measure / area is a ball's radius. The profile gives area * W = the integral of
 * phi (1 - phi). */
static double radius_in_widths(const State *state)
{
    const Mesh *mesh = &state->mesh;
    Metrics *metrics = metrics_create(mesh, state->order);
    double mixed = 0, volume = state->records[RECORD_VOLUME][0];
    for (int k = 0; k < state->band_count; k++) {
        const double *phi = state->phi + (size_t)k * (size_t)state->points_per_cell;
        CellMetrics cell;
        cell_metrics_unplaced(metrics, state->band_cells[k], &cell);
        for (int i = 0; i < cell.element->points; i++)
            mixed += phi[i] * (1 - phi[i]) * point_measure(&cell, i);
    }
    metrics_free(metrics);
    return mixed > 0 ? mesh->dimension * smaller(volume, mesh_volume(mesh) - volume) / mixed : 0;
}

double smooth_widening(const State *state)
{
    double cells = radius_in_widths(state) * state_width_per_size(state);
    return larger(1, WIDTH_FACTOR * pow(larger(0, cells), smaller(1, 2.0 / state->order)));
}
