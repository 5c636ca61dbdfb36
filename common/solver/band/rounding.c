#include "solver/band/rounding.h"

/* How fast a mean grows with the shift. */
static double growth_of(double mean)
{
    return larger(0, mean * (1 - mean));
}

double rounding_shift(const Band *band, const Team *team, double lacking)
{
    ExactSum sum = {0};
    for (const int32_t *cell = band->cells; cell < band->cells + band->count; cell++)
        exact_add(&sum, growth_of(band->means[*cell]) * cell_volume(band->mesh, *cell));
    double growth = exact_total(&sum, team);
    return fabs(lacking) < MOST_ROUNDING * growth ? lacking / growth : 0;
}

double *shift_band_means(Band *band, double shift)
{
    double *gains = NEW(double, band->count);
    for (int position = 0; position < band->count; position++) {
        int cell = band->cells[position];
        double change = shift * growth_of(band->means[cell]);
        band_set_mean(band, position, band->means[cell] + change);
        gains[position] = change * cell_volume(band->mesh, cell) / cell_info(band->mesh, cell)->measure;
    }
    return gains;
}
