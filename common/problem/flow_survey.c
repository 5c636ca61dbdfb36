/* Samples the flow once, for what the solver must know ahead: its top speed, and how it changes in time. */
#include "base/fail.h"
#include "element/element.h"
#include "problem/flow.h"

enum { TIMES = 24, FACTOR_TIMES = 4096, MOST_LEVELS = 4096 };

typedef struct {
    Vector x;
    Place place;
    double weight;
} Sample;

typedef struct {
    Problem *problem;
    Flow flow;
    double span;
    LIST(Sample) samples;
} Survey;

/* Cells at even steps along the Hilbert curve cover the mesh evenly; the odd step avoids a box's own period. */
static void choose_samples(Survey *survey, int budget)
{
    const Mesh *mesh = survey->flow.mesh;
    int per_cell = 1 << mesh->dimension, order = mesh->cell_count < budget / (per_cell * per_cell) ? 3 : 1;
    int stride = (int)((double)mesh->cell_count * per_cell / budget) | 1;
    survey->samples.count = 0;
    for (int cell = 0; cell < mesh->cell_count; cell += stride) {
        const Element *element = element_of((Kind)mesh->kinds[cell], order);
        CellMap map;
        cell_map(mesh, cell, &map);
        for (int i = 0; i < element->points; i++)
            APPEND(survey->samples, (Sample){map_position(&map, element->xi[i]),
                                             {cell, element->xi[i]},
                                             element->weights[i] * mesh->measures[cell]});
    }
}

/* Unevenly spaced, so that no periodic flow is met at one phase only. */
static double sample_time(const Survey *survey, int k)
{
    return survey->span * (k && k < TIMES ? k + 0.8 * (fmod(k * 0.6180339887, 1) - 0.5) : k) / TIMES;
}

/* Returns the formula's largest component, and leaves the probe on it. */
static double place_probe(Survey *survey)
{
    Problem *problem = survey->problem;
    double largest = 0;
    for (int k = 0; k <= TIMES; k++)
        for (size_t i = 0; i < survey->samples.count; i++) {
            Vector u = flow_formula(&survey->flow, sample_time(survey, k), survey->samples.items[i].x);
            for (int axis = 0; axis < 3; axis++)
                if (fabs(u.at[axis]) > largest) {
                    largest = fabs(u.at[axis]);
                    problem->probe = survey->samples.items[i].x;
                    problem->probe_time = sample_time(survey, k);
                    problem->probe_axis = axis;
                }
        }
    return largest;
}

static bool is_separable(const Survey *survey, double largest)
{
    const Problem *problem = survey->problem;
    const Flow *flow = &survey->flow;
    int axis = (int)problem->probe_axis;
    double reference = flow_formula(flow, problem->probe_time, problem->probe).at[axis];
    /* Many times with a few points each, so that a short event anywhere is likely to be met. */
    enum { ROUNDS = 32 };
    for (size_t i = 0; i < survey->samples.count * ROUNDS; i++) {
        Vector x = survey->samples.items[i % survey->samples.count].x;
        double t = survey->span * fmod((double)i * 0.6180339887498949, 1);
        Vector product = scaled(flow_formula(flow, t, problem->probe).at[axis] / reference,
                                flow_formula(flow, problem->probe_time, x));
        if (distance(flow_formula(flow, t, x), product) > 1e-10 * largest)
            return false;
    }
    return true;
}

/* The largest error of cubic interpolation in time, half way between levels. */
static double interpolation_error(const Survey *survey, int levels)
{
    double spacing = survey->span / levels, worst = 0;
    for (size_t i = 0; survey->samples.count && i < survey->samples.count + 8 * (size_t)levels; i++) {
        Vector x = survey->samples.items[i * 7919 % survey->samples.count].x, u[4];
        double start = spacing * (double)(i % (size_t)(levels - 2));
        for (int k = 0; k < 4; k++)
            u[k] = flow_formula(&survey->flow, start + k * spacing, x);
        Vector between = combine((double[]){-1.0 / 16, 9.0 / 16, 9.0 / 16, -1.0 / 16}, u, 4);
        worst = larger(worst, distance(between, flow_formula(&survey->flow, start + 1.5 * spacing, x)));
    }
    return worst;
}

static void choose_levels(Survey *survey)
{
    Problem *problem = survey->problem;
    double largest = place_probe(survey);
    if (largest > 0 && is_separable(survey, largest)) {
        problem->separable = 1;
        return;
    }
    int levels = 17;
    while (levels < MOST_LEVELS && interpolation_error(survey, levels) > 1e-6 * largest)
        levels += levels / 2;
    problem->level_spacing = survey->span / levels;
}

static void survey_factor(Survey *survey)
{
    Problem *problem = survey->problem;
    double before = flow_factor(&survey->flow, 0), steepest = 0;
    problem->top_factor = fabs(before);
    for (int k = 1; k <= FACTOR_TIMES; k++) {
        double factor = flow_factor(&survey->flow, survey->span * k / FACTOR_TIMES);
        problem->top_factor = larger(problem->top_factor, fabs(factor));
        steepest = larger(steepest, fabs(factor - before));
        before = factor;
    }
    /* A quarter of its range a step; but a jump must not shorten every step of the run. */
    if (steepest > 0)
        problem->longest_step = survey->span * larger(0.25 * problem->top_factor / steepest / FACTOR_TIMES, 1.0 / 512);
}

static double top_speed(const Survey *survey, double t)
{
    double top = 0;
#pragma omp parallel for reduction(max : top)
    for (size_t i = 0; i < survey->samples.count; i++)
        top =
            larger(top, norm(flow_field(&survey->flow, t, survey->samples.items[i].x, survey->samples.items[i].place)));
    return top;
}

static double divergence_at(const Survey *survey, const CellMap *map, Place place, double t)
{
    const double step = 1e-3;
    Frame frame = map_frame(map, place.xi);
    double sum = 0;
    for (int k = 0; k < 2 * survey->flow.mesh->dimension; k++) {
        double offset = k % 2 ? step : -step;
        Place near = {place.cell, along(place.xi, offset, axis_vector(k / 2))};
        sum +=
            dot(frame.adjugate[k / 2], flow_field(&survey->flow, t, map_position(map, near.xi), near)) / (2 * offset);
    }
    return sum / frame.jacobian;
}

/* Cell means are used: what varies within a cell, as in any sampled field, does not add up along a path. */
static void check_divergence(const Survey *survey, double t, double factor)
{
    double squares = 0, measure = 0, sum = 0, weight = 0;
    for (size_t i = 0; i < survey->samples.count; i++) {
        const Sample *sample = &survey->samples.items[i];
        CellMap map;
        cell_map(survey->flow.mesh, sample->place.cell, &map);
        sum += sample->weight * divergence_at(survey, &map, sample->place, t);
        weight += sample->weight;
        if (i + 1 == survey->samples.count || sample[1].place.cell != sample->place.cell) {
            squares += sum * sum / weight;
            measure += weight;
            sum = weight = 0;
        }
    }
    double divergence = factor * sqrt(squares / measure);
    if (divergence * survey->span > 0.005)
        warn("the flow is not divergence-free, as the method assumes: its divergence is %.3g (root mean square), "
             "enough to change volumes by %.3g%% in a time of %g",
             divergence, 100 * divergence * survey->span, survey->span);
}

void survey_flow(Problem *problem, const Mesh *mesh)
{
    Survey survey = {problem, flow_create(problem, mesh), problem->end_time, {0}};
    const VelocitySamples *file = &problem->samples;
    const Formula *formula = survey.flow.velocity ? survey.flow.velocity : survey.flow.stream_function;
    choose_samples(&survey, 4000);
    if (survey.span <= 0) { /* the series, or the time to cross the mesh */
        double speed = top_speed(&survey, 0) * fabs(flow_factor(&survey.flow, 0));
        survey.span = file->time_count > 1 && file->times[file->time_count - 1] > 0 ? file->times[file->time_count - 1]
                      : speed > 0 ? box_diagonal(mesh_box(mesh)) / speed
                                  : 1;
    } else if (file->time_count > 1 &&
               (file->times[0] > 1e-6 * survey.span || file->times[file->time_count - 1] < survey.span * (1 - 1e-6))) {
        warn("--velocity-file: its times run from %g to %g and the run from 0 to %g; beyond them the flow is held "
             "steady",
             file->times[0], file->times[file->time_count - 1], survey.span);
    }
    if (formula && formula->uses_time)
        choose_levels(&survey);
    survey_factor(&survey);

    double peak_time = 0, peak_factor = problem->top_factor;
    int times = !flow_has_levels(&survey.flow) ? 0 : 4 * TIMES + file->time_count;
    for (int k = 0; k < times; k++) {
        double t = k < file->time_count ? clamp(file->times[k], 0, survey.span)
                                        : survey.span * (k - file->time_count) / (4 * TIMES - 1);
        double factor = fabs(flow_factor(&survey.flow, t)), speed = factor * top_speed(&survey, t);
        if (speed > problem->speed)
            problem->speed = speed, peak_time = t, peak_factor = factor;
    }
    check_divergence(&survey, peak_time, peak_factor);
    choose_samples(&survey, 50000);
    problem->speed = larger(problem->speed, peak_factor * top_speed(&survey, peak_time));
    flow_free(&survey.flow);
    release(survey.samples.items);
}
