/* The width of the scheme `smooth`.
 *
 * A run misplaces the profile by about h (h / W)^3, which is of first order while W follows h. Curvature loses nearly
 * one order more. For both to be of third order W must hardly shrink: W = c h (R / h)^(7/8), for a shape of radius R.
 */
#include "state/fill.h"

static const double WIDTH_FACTOR = 0.075, WIDTH_POWER = 0.875;

/* R / W, where R = dimension * measure / area is a ball's radius. The profile gives area * W = the integral of
 * phi (1 - phi). */
static double radius_in_widths(const State *state, const MeshShare *share)
{
    const Mesh *mesh = &state->mesh;
    Metrics *metrics = metrics_create(mesh, state->order);
    ExactSum sum = {0};
    double volume = state->records[RECORD_VOLUME][0];
    for (int k = 0; k < state->band_count; k++) {
        const double *phi = state->phi + (size_t)k * (size_t)state->points_per_cell;
        CellMetrics cell;
        cell_metrics_unplaced(metrics, state->band_cells[k], &cell);
        for (int i = 0; i < cell.element->points; i++)
            exact_add(&sum, phi[i] * (1 - phi[i]) * point_measure(&cell, i));
    }
    metrics_free(metrics);
    double mixed = exact_total(&sum, share->team);
    return mixed > 0 ? mesh->dimension * smaller(volume, share_volume(share) - volume) / mixed : 0;
}

double smooth_widening(const State *state, const MeshShare *share)
{
    double per_size = state_width_per_size(state), cells = larger(0, radius_in_widths(state, share)) * per_size;
    return larger(1, state->scheme.width * WIDTH_FACTOR * pow(cells, WIDTH_POWER) / per_size);
}
