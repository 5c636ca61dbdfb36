#include "solver/method/local_steps.h"

#include "solver/method/fine_spot.h"

/* Less would gain little, since the mean then sets the rate. */
static const double LEAST_DETAIL_FACTOR = 0.1;
/* The rate of advection of a cell's mean alone, over RATE_CROSSING; test/unit/stability.c holds it to account. */
static const double MEAN_RADIUS = 2;

/* As a fraction of the band's largest. */
static const double STRAIN_AWAY_FROM_WALLS = 0.25;

/* Over the mean of its neighbours'. */
static double relative_measure(const Band *band, int position)
{
    const Mesh *mesh = band->mesh;
    double sum = 0, count = 0;
    for (int face = 0; face < mesh->faces_per_cell; face++) {
        int neighbour = band_neighbour(band, position, face);
        if (neighbour >= 0)
            sum += mesh->measures[neighbour], count++;
    }
    return count ? mesh->measures[band->cells[position]] * count / sum : 1;
}

/* A slowed cell lags as a larger one would, which does no harm up to the size of its neighbours, or in a fine spot. */
static double least_advection(const Band *band, int position, double own, double crossing, double spot_rate)
{
    double slowest = LEAST_DETAIL_FACTOR * own + (1 - LEAST_DETAIL_FACTOR) * MEAN_RADIUS * crossing;
    return smaller(own, larger(slowest, smaller(spot_rate, own * relative_measure(band, position))));
}

/* Cells up to the rate `allowed` take no local steps. */
static void lower_rates(const LocalSteps *local, StepControl *control, const double *advections, double allowed,
                        double spot_rate)
{
    const Band *band = local->band;
    enum { BINDING, CROSSING_RATIO, FINDINGS };
    double most[FINDINGS] = {[BINDING] = allowed}, *rates = control->rates.at;
    double *crossings = coefficients_cell_rates(local->coefficients, RATE_CROSSING);
    for (int position = 0; position < band->count; position++) {
        double own = advections[position];
        if (own > most[BINDING])
            most[BINDING] = larger(most[BINDING], least_advection(band, position, own, crossings[position], spot_rate));
        if (own > 0)
            most[CROSSING_RATIO] = larger(most[CROSSING_RATIO], crossings[position] / own);
    }
    release(crossings);
    team_maximum(local->team, most, FINDINGS);
    rates[RATE_ADVECTION] = most[BINDING];
    /* The band's front loses a step at such a cell, and the profile's tail gives it time to make that up. A front that
     * enters has no tail, and would pile up in the cell. */
    if (local->has_inflow)
        return;
    double crossing = smaller(rates[RATE_CROSSING], most[CROSSING_RATIO] * most[BINDING]);
    if (isfinite(spot_rate)) {
        control->spot_factor = most[BINDING] / control->stiffest_advection;
        control->spot_crossings = rates[RATE_CROSSING] / crossing;
        rates[RATE_TRAVEL] *= control->spot_factor;
    }
    rates[RATE_CROSSING] = crossing;
    rates[RATE_RENEWAL] = renewal_rate(control->model, rates[RATE_CROSSING], rates[RATE_TRAVEL]);
}

void find_binding_rates(const LocalSteps *local, StepControl *control)
{
    const Scheme *scheme = control->scheme;
    control->rates = coefficients_largest_rates(local->coefficients);
    control->spot_crossings = control->spot_factor = 1;
    double stiffest = control->stiffest_advection = control->rates.at[RATE_ADVECTION];
    double allowed = scheme->stiffness * regular_advection(control->model, control->rates.at[RATE_TRAVEL]);
    if (!takes_split_steps(scheme) || scheme->stiffness == 0 || (stiffest <= allowed && !local->sizes->at_nodes))
        return;
    double *advections = coefficients_cell_rates(local->coefficients, RATE_ADVECTION);
    double spot_rate =
        local->has_inflow ? INFINITY : fine_spot_rate(local->band, local->sizes, local->team, advections, stiffest);
    if (stiffest > smaller(allowed, spot_rate))
        lower_rates(local, control, advections, smaller(allowed, spot_rate), spot_rate);
    release(advections);
}

int *margin_layers(const LocalSteps *local, const StepControl *control)
{
    if (control->spot_crossings <= 1)
        return NULL;
    int *layers = NEW(int, local->band->count);
    double *crossings = coefficients_cell_rates(local->coefficients, RATE_CROSSING);
    for (int position = 0; position < local->band->count; position++) {
        double crossed = crossings[position] / control->rates.at[RATE_CROSSING];
        layers[position] = crossed > 1 ? (int)ceil(MARGIN_SAFETY * crossed) : 0;
    }
    release(crossings);
    return layers;
}

/* A cell's rate lies below the straight line from its mean's, at a factor of 0, to its own. */
bool slow_stiff_advection(const LocalSteps *local, const StepControl *control, double slack)
{
    double allowed = larger(1, slack) * control->rates.at[RATE_ADVECTION];
    if (control->stiffest_advection <= allowed)
        return false;
    double *factors = coefficients_cell_rates(local->coefficients, RATE_ADVECTION),
           *crossings = coefficients_cell_rates(local->coefficients, RATE_CROSSING);
    for (int position = 0; position < local->band->count; position++) {
        double own = factors[position], mean = MEAN_RADIUS * crossings[position];
        factors[position] = own <= allowed ? 1 : (allowed - mean) / (own - mean);
    }
    release(crossings);
    batches_put(local->batches, diagnostic_row(CELL_DETAIL_FACTOR), factors);
    release(factors);
    return true;
}

static double *relaxation_rates(const LocalSteps *local, const StepControl *control, double factor)
{
    const Band *band = local->band;
    double *rates = coefficients_cell_rates(local->coefficients, RATE_RELAXATION),
           *at_rest = coefficients_cell_rates(local->coefficients, RATE_DECAY_AT_REST);
    double *moving = coefficients_cell_rates(local->coefficients, RATE_MOTION_DECAY);
    for (int position = 0; position < band->count; position++)
        rates[position] = factor * rates[position] + weight_at_rest(control) * at_rest[position] +
                          control->motion.speed * moving[position];
    release(at_rest);
    release(moving);
    return rates;
}

/* For each cell, the largest of its own value and its neighbours'. */
static double *largest_nearby(const Band *band, const Team *team, const double *values)
{
    double *largest = NEW(double, band->count), *sent = NEW(double, band->shared.count);
    for (int position = 0; position < band->count; position++) {
        largest[position] = values[position];
        for (int face = 0; face < band->mesh->faces_per_cell; face++) {
            int neighbour = band_neighbour(band, position, face),
                beyond = neighbour < 0 ? BULK : band->positions[neighbour];
            largest[position] = larger(largest[position], values[beyond < 0 ? position : beyond]);
        }
    }
    for (size_t k = 0; k < band->shared.count; k++)
        sent[k] = values[band->shared.items[k].position];
    double *received = shared_faces_trade(&band->shared, team, sent, 1);
    for (size_t k = 0; k < band->shared.count; k++) {
        int position = band->shared.items[k].position;
        largest[position] = larger(largest[position], received[k]);
    }
    release(sent);
    release(received);
    return largest;
}

/* A cell's fluxes enter its neighbours, so it goes no faster than any of them may. */
bool slow_stiff_relaxation(const LocalSteps *local, const StepControl *control, double factor, double *rate)
{
    const Band *band = local->band;
    /* Cut cells are many, and only stand for the layer at a wall, so they relax no faster than a whole cell away from
     * that layer's shear. */
    bool is_cut = band->mesh->is_porous;
    double stiffness = smaller(control->scheme->stiffness, is_cut ? 1 : INFINITY);
    double strain = factor * control->rates.at[RATE_STRAIN] * (is_cut ? STRAIN_AWAY_FROM_WALLS : 1);
    double allowed = stiffness * regular_relaxation(control->model, mobility_floor(control),
                                                    factor * control->rates.at[RATE_TRAVEL], strain);
    *rate = relaxation_rate(control, factor);
    allowed = smaller(allowed, control->spot_factor * *rate);
    if (stiffness == 0 || *rate <= allowed)
        return false;
    *rate = allowed;
    double *rates = relaxation_rates(local, control, factor), *factors = largest_nearby(band, local->team, rates);
    for (int position = 0; position < band->count; position++)
        factors[position] = factors[position] > allowed ? allowed / factors[position] : 1;
    release(rates);
    batches_put(local->batches, diagnostic_row(CELL_FLUX_FACTOR), factors);
    release(factors);
    return true;
}
