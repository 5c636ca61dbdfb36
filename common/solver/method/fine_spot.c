#include "solver/method/fine_spot.h"

#include "base/exact_sum.h"

/* Cells are classed by how far their rates are below the largest. The last class has all the rest. */
enum { CLASSES_IN_A_HALVING = 4, CLASS_COUNT = 4 * CLASSES_IN_A_HALVING + 1 };

/* Of the band's measure. */
static const double LARGEST_SPOT = 0.02;
/* Local steps make each stage dearer, so they must lengthen the step by more than this. */
static const double LEAST_GAIN = 1.4;
/* The mean, over a spot's cells, of the largest size at their corners over the least. A region of even small cells has
 * less, and may hold a small drop for long. */
static const double LEAST_GRADING = 1.12;

static double grading_of(const LocalSizes *sizes, int cell)
{
    double least = INFINITY, most = 0;
    for (int corner = 0; corner < cell_info(sizes->mesh, cell)->corners; corner++) {
        double size = sizes->at_nodes[cell_corner(sizes->mesh, cell, corner)];
        least = smaller(least, size);
        most = larger(most, size);
    }
    return most / least;
}

/* The band's measure in each class. It is counted in whole units, so that the sums are exact in any order. */
static void measure_classes(const Band *band, const Team *team, const double *rates, double stiffest, double *measures)
{
    const double units_in_the_largest = 1 << 24, *of_cell = band->mesh->measures;
    double largest = 0;
    for (int position = 0; position < band->count; position++)
        largest = larger(largest, of_cell[band->cells[position]]);
    team_maximum(team, &largest, 1);
    for (int position = 0; position < band->count; position++) {
        double below = CLASSES_IN_A_HALVING * log2(stiffest / larger(rates[position], 1e-9 * stiffest));
        measures[(int)smaller(below, CLASS_COUNT - 1)] +=
            ceil(units_in_the_largest * of_cell[band->cells[position]] / largest);
    }
    team_sum(team, measures, CLASS_COUNT);
}

/* The least rate, among those that part the classes, above which the cells are few enough. */
static double rate_of_the_few(const Band *band, const Team *team, const double *rates, double stiffest)
{
    double measures[CLASS_COUNT] = {0}, whole = 0;
    measure_classes(band, team, rates, stiffest, measures);
    for (int k = 0; k < CLASS_COUNT; k++)
        whole += measures[k];
    int classes = 0;
    double few = measures[0];
    while (few <= LARGEST_SPOT * whole)
        few += measures[++classes];
    return stiffest * exp2(-(double)classes / CLASSES_IN_A_HALVING);
}

double fine_spot_rate(const Band *band, const LocalSizes *sizes, const Team *team, const double *rates, double stiffest)
{
    if (!sizes->at_nodes || stiffest == 0)
        return INFINITY;
    double rate = rate_of_the_few(band, team, rates, stiffest);
    if (stiffest < LEAST_GAIN * rate)
        return INFINITY;
    ExactSum surplus = {0};
    for (int position = 0; position < band->count; position++)
        if (rates[position] > rate)
            exact_add(&surplus, grading_of(sizes, band->cells[position]) - LEAST_GRADING);
    return exact_total(&surplus, team) > 0 ? rate : INFINITY;
}
