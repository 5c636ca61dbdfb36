#include "problem/flow.h"

#include "base/fail.h"

Flow flow_create(const Problem *problem, const Mesh *mesh)
{
    Flow flow = {problem, mesh, .step = 0.01 * mesh_size(mesh)};
    if (problem->velocity) {
        Formula *u = flow.velocity = formula_create("--velocity", problem->velocity, NULL);
        bool idle_third = u->result_count == 3 && formula_vector(u, vector(0.37, 0.61, 0), 0.43).z == 0;
        if (u->result_count != mesh->dimension && !idle_third)
            refuse("--velocity: '%s' has %d component%s and the mesh is %dD; give %s", problem->velocity,
                   u->result_count, u->result_count == 1 ? "" : "s", mesh->dimension,
                   mesh->dimension == 2 ? "'U,V'" : "'U,V,W'");
    }
    if (problem->stream_function)
        flow.stream_function = formula_create_scalar("--stream-function", problem->stream_function, NULL);
    if (problem->time_factor) {
        flow.time_factor = formula_create_scalar("--time-factor", problem->time_factor, NULL);
        if (flow.time_factor->uses_space)
            refuse("--time-factor: '%s' may depend on t only; put the rest in the velocity", problem->time_factor);
    }
    return flow;
}

void flow_free(Flow *flow)
{
    formula_free(flow->velocity);
    formula_free(flow->stream_function);
    formula_free(flow->time_factor);
}

bool flow_has_levels(const Flow *flow)
{
    return flow->problem->level_spacing > 0 || flow->problem->samples.time_count > 1;
}

bool flow_needs_place(const Flow *flow)
{
    return flow->problem->samples.time_count && !flow->problem->samples.axis_counts[0];
}

static double stream_slope(const Flow *flow, double t, Vector x, int axis)
{
    double differences[2];
    for (int k = 1; k <= 2; k++) {
        Vector offset = scaled(k * flow->step, axis_vector(axis));
        differences[k - 1] = formula_value(flow->stream_function, plus(x, offset), t) -
                             formula_value(flow->stream_function, minus(x, offset), t);
    }
    return (8 * differences[0] - differences[1]) / (12 * flow->step);
}

Vector flow_formula(const Flow *flow, double t, Vector x)
{
    const Formula *formula = flow->velocity ? flow->velocity : flow->stream_function;
    if (!formula)
        return vector(0, 0, 0);
    Vector u = flow->velocity ? formula_vector(formula, x, t)
                              : vector(stream_slope(flow, t, x, 1), -stream_slope(flow, t, x, 0), 0);
    u.z = flow->mesh->dimension == 3 ? u.z : 0;
    if (!(dot(u, u) < 1e60))
        refuse("%s: '%s' is not finite at (%g, %g, %g), t = %g", formula->option, formula->text, x.x, x.y, x.z, t);
    return u;
}

double flow_factor(const Flow *flow, double t)
{
    const Problem *problem = flow->problem;
    double factor = flow->time_factor ? formula_value(flow->time_factor, vector(0, 0, 0), t) : 1;
    if (!(fabs(factor) < 1e30))
        refuse("--time-factor: '%s' is not finite at t = %g", problem->time_factor, t);
    if (problem->separable != 0) {
        int axis = (int)problem->probe_axis;
        factor *= flow_formula(flow, t, problem->probe).at[axis] /
                  flow_formula(flow, problem->probe_time, problem->probe).at[axis];
    }
    return factor;
}

/* Gauss's rule of three points. */
double flow_mean_factor(const Flow *flow, double from, double to)
{
    double middle = (from + to) / 2, reach = sqrt(0.15) * (to - from), centre = flow_factor(flow, middle);
    return centre + (flow_factor(flow, middle - reach) + flow_factor(flow, middle + reach) - 2 * centre) * 5 / 18;
}

/* The last of `count` ascending knots that is not above x, or 0. */
static int knot_before(const double *knots, int count, double x)
{
    int low = 0, high = count;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(knots[middle] <= x ? &low : &high) = middle;
    }
    return low;
}

static void lagrange_weights(const double *knots, int count, double x, double *weights)
{
    for (int i = 0; i < count; i++) {
        double above = 1, below = 1;
        for (int k = 0; k < count; k++)
            if (k != i)
                above *= x - knots[k], below *= knots[i] - knots[k];
        weights[i] = above / below;
    }
}

/* A formula is cubic between its levels. A file is linear between its times, and constant beyond them. */
Window flow_window(const Flow *flow, double t)
{
    Window window = {{0, -1, -1, -1}, {1}, INFINITY};
    const VelocitySamples *samples = &flow->problem->samples;
    double spacing = flow->problem->level_spacing, weights[FLOW_LEVELS] = {0};
    if (!flow_has_levels(flow))
        return window;
    long first;
    int count = FLOW_LEVELS;
    if (spacing > 0) {
        first = (long)clamp(floor(t / spacing) - 1, 0, 1e15);
        lagrange_weights((double[]){0, 1, 2, 3}, FLOW_LEVELS, t / spacing - (double)first, weights);
        window.valid_until = (double)(first + FLOW_LEVELS - 1) * spacing;
    } else {
        first = knot_before(samples->times, samples->time_count, t);
        count = (int)smaller(3, (double)(samples->time_count - first));
        lagrange_weights(samples->times + first, count > 1 ? 2 : 1, larger(t, samples->times[0]), weights);
        if (first + count < samples->time_count)
            window.valid_until = samples->times[first + count - 1];
    }
    for (int k = 0; k < FLOW_LEVELS; k++) {
        window.level[(first + k) % FLOW_LEVELS] = k < count ? first + k : -1;
        window.weight[(first + k) % FLOW_LEVELS] = weights[k];
    }
    return window;
}

static Vector sample(const Flow *flow, long level, size_t index)
{
    const VelocitySamples *samples = &flow->problem->samples;
    int dimension = flow->mesh->dimension;
    const double *u = samples->values + ((size_t)level * (size_t)samples->sample_count + index) * (size_t)dimension;
    return vector(u[0], u[1], dimension == 3 ? u[2] : 0);
}

/* Cubic along each axis, through the four nearest grid lines. */
static Vector grid_velocity(const Flow *flow, long level, Vector x)
{
    const VelocitySamples *samples = &flow->problem->samples;
    int first[3] = {0}, count[3] = {1, 1, 1};
    double weights[3][4] = {{1}, {1}, {1}};
    for (int axis = 0; axis < flow->mesh->dimension; axis++) {
        const double *knots = samples->axes[axis];
        int n = samples->axis_counts[axis];
        count[axis] = n < 4 ? n : 4;
        first[axis] = (int)clamp(knot_before(knots, n, x.at[axis]) - 1, 0, n - count[axis]);
        double at = clamp(x.at[axis], 2 * knots[0] - knots[1], 2 * knots[n - 1] - knots[n - 2]);
        lagrange_weights(knots + first[axis], count[axis], at, weights[axis]);
    }
    Vector u = {0};
    size_t nx = (size_t)samples->axis_counts[0], ny = (size_t)samples->axis_counts[1];
    for (int k = 0; k < count[2]; k++)
        for (int j = 0; j < count[1]; j++)
            for (int i = 0; i < count[0]; i++) {
                size_t index = (size_t)(first[0] + i) + nx * ((size_t)(first[1] + j) + ny * (size_t)(first[2] + k));
                u = along(u, weights[0][i] * weights[1][j] * weights[2][k], sample(flow, level, index));
            }
    return u;
}

static Vector nodal_velocity(const Flow *flow, long level, Place place)
{
    const Mesh *mesh = flow->mesh;
    Kind kind = (Kind)mesh->kinds[place.cell];
    double weights[MOST_CELL_NODES];
    if (mesh->order == 1)
        corner_weights(kind, place.xi, weights);
    else
        basis_evaluate(lattice_basis(kind, mesh->order), place.xi, -1, weights);
    Vector u = {0};
    for (int i = 0; i < lattice_size(kind, mesh->order); i++)
        u = along(u, weights[i], sample(flow, level, (size_t)cell_node_list(mesh, place.cell)[i]));
    return u;
}

Vector flow_level(const Flow *flow, long level, Vector x, Place place)
{
    const Problem *problem = flow->problem;
    if (problem->samples.time_count)
        return flow_needs_place(flow) ? nodal_velocity(flow, level, place) : grid_velocity(flow, level, x);
    return flow_formula(flow, problem->separable != 0 ? problem->probe_time : (double)level * problem->level_spacing,
                        x);
}

Vector flow_field(const Flow *flow, double t, Vector x, Place place)
{
    if (flow->problem->level_spacing > 0)
        return flow_formula(flow, t, x);
    Window window = flow_window(flow, t);
    Vector u = {0};
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        if (window.weight[slot] != 0)
            u = along(u, window.weight[slot], flow_level(flow, window.level[slot], x, place));
    return u;
}

Vector flow_velocity(const Flow *flow, double t, Vector x, Place place)
{
    return scaled(flow_factor(flow, t), flow_field(flow, t, x, place));
}
