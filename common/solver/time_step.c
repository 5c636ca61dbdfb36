/* The stability limit. Each cell bounds three parts of the spectrum: `jump`, the damping by upwinding and penalty;
 * `decay`, that plus diffusion; and `wave`, the oscillation by advection. They follow from the vectors
 * l = area * normal / measure of its faces, so they hold for stretched, skewed and sliver cells alike. */
#include "solver/internal.h"

/* Spectral radii over the sums below, by a face's factor and by order. Those of lines are exact; those of
 * triangles, tetrahedra and pyramids are measured, and test/unit/stability.c holds them to account. */
static const double jump_radius[PYRAMID_BASE][MOST_ORDER] = {
    {6.5, 12.1, 20, 30, 42, 56},
    {4.5, 7.4, 11.3, 15.8, 21.5, 28},
    {3.3, 5.4, 8, 11.2, 15, 19.2},
    {3.3, 6.1, 9.3, 13, 18, 23},
};
static const double diffusion_radius[PYRAMID_BASE][MOST_ORDER] = {
    {36, 148.3, 439, 1046, 2143, 3946},
    {26.5, 91, 238, 520, 1010, 1800},
    {22, 66, 157, 322, 600, 1030},
    {26.5, 93, 244, 515, 990, 1770},
};
static const double WAVE_OVER_JUMP = 0.67;

/* How far each Runge-Kutta scheme reaches, in steps times rate; stages.c has the schemes. */
static const double CLASSICAL_REACH = 2.6, LONG_DECAY_REACH = 10, LONG_JUMP_REACH = 6;

typedef struct {
    int count;
    Vector l[MOST_FACES];
    double radius[MOST_FACES];
    double jump, diffusion; /* rates for a unit penalty over 2, and a unit diffusivity */
} FaceVectors;

/* Each factor's rate goes with the size of the sum of l l^T. Factors at right angles add their rates; as a skewed
 * cell brings them into line, they add their roots. */
static double diffusion_rate(CellTable t, const Vector *l)
{
    double squares[3] = {0}, cosine[3][3] = {{0}}, roots[3] = {0}, rate = 0;
    int factors[MOST_FACES];
    Vector directions[MOST_FACES];
    for (int f = 0; f < table_faces(t); f++) {
        int one = factors[f] = table_face(t, f).factor;
        directions[f] = unit(l[f]);
        for (int g = 0; g <= f; g++)
            if (factors[g] == one)
                squares[one] += (f == g ? 1 : 2) * dot(l[f], l[g]) * dot(l[f], l[g]);
            else
                cosine[one][factors[g]] = larger(cosine[one][factors[g]], fabs(dot(directions[f], directions[g])));
    }
    for (int k = 0; k <= t.extrusions; k++)
        roots[k] = sqrt(diffusion_radius[k ? 0 : t.base - 1][t.order - 1] * sqrt(squares[k]) / 2);
    for (int k = 0; k < 9; k++)
        rate += (k % 4 ? 2 * cosine[k / 3][k % 3] : 1) * roots[k / 3] * roots[k % 3];
    return rate;
}

static FaceVectors face_vectors(const CellMetrics *cell, int point)
{
    CellTable t = cell->element->table;
    FaceVectors faces = {.count = table_faces(t)};
    for (int face = 0; face < faces.count; face++) {
        Vector normal = combine(kind_info(cell->element->kind)->normal[face].at, cell->adjugate[point], 3);
        Vector l = faces.l[face] = scaled(table_face_share(t, face) / cell->jacobian[point], normal);
        faces.radius[face] = jump_radius[table_face(t, face).factor ? 0 : t.base - 1][t.order - 1];
        faces.jump += faces.radius[face] * norm(l) / 2;
    }
    faces.diffusion = diffusion_rate(t, faces.l);
    return faces;
}

/* The size of the symmetric part of the cell's mean grad(u), by Gauss's theorem: the largest n.grad(u).n in 2D. */
static double mean_strain(const CellMetrics *cell, const Vector *face_velocity)
{
    const Element *element = cell->element;
    Vector gradient[3] = {0};
    for (int j = 0; j < element->face_points; j++)
        for (int axis = 0; axis < 3; axis++)
            gradient[axis] =
                along(gradient[axis], element->face_weights[j] * face_velocity[j].at[axis], cell->normal[j]);
    double squares = 0;
    for (int k = 0; k < 9; k++) {
        double entry = (gradient[k / 3].at[k % 3] + gradient[k % 3].at[k / 3]) / 2;
        squares += entry * entry;
    }
    return sqrt(squares / 2) / inner_product(element->weights, cell->jacobian, element->points);
}

void cell_rates(const Solver *s, const CellMetrics *cell, const Vector *velocity, const double *widths, double *rates)
{
    const Physics *physics = &s->physics;
    const Scheme *scheme = &s->state->scheme;
    const Element *element = cell->element;
    double strain = mean_strain(cell, velocity + element->points);
    double strain_speed = physics->strain * 4 * M_LN2 * widths[0] * strain;
    double size_per_width = 1 / state_width_per_size(s->state);

    FaceVectors faces = face_vectors(cell, 0);
    for (int rate = 0; rate < RATE_COUNT; rate++)
        rates[rate] = 0;
    for (int i = 0; i < element->points; i++) {
        if (!cell->uniform)
            faces = face_vectors(cell, i);
        double speed = norm(velocity[i]), crossing = 0, advection = 0;
        for (int face = 0; face < faces.count; face++) {
            crossing += fabs(dot(velocity[i], faces.l[face])) / 2;
            advection += faces.radius[face] * fabs(dot(velocity[i], faces.l[face])) / 2;
        }
        double jump_per_mobility = 2 * physics->penalty_per_mobility * faces.jump;
        double decay_per_mobility = physics->gamma * (faces.jump / 2 + widths[i] * faces.diffusion);
        double jump = physics->upwind * advection + speed * jump_per_mobility;
        double jump_at_rest = 2 * physics->penalty * faces.jump + physics->mobility_floor * jump_per_mobility;
        const double here[RATE_COUNT] = {
            [RATE_JUMP] = jump,
            [RATE_DECAY] = jump + speed * decay_per_mobility + strain_speed * faces.jump / 2,
            [RATE_WAVE] = WAVE_OVER_JUMP * (advection + (physics->gamma * speed + strain_speed) * faces.jump / 2),
            [RATE_RENEWAL] = larger(crossing, speed / (scheme->renewal * widths[i])),
            [RATE_TRAVEL] = speed / (size_per_width * widths[i]),
            [RATE_STRAIN] = strain,
            [RATE_JUMP_AT_REST] = jump_at_rest,
            [RATE_DECAY_AT_REST] = jump_at_rest + physics->mobility_floor * decay_per_mobility,
        };
        for (int rate = 0; rate < RATE_COUNT; rate++)
            rates[rate] = larger(rates[rate], here[rate]);
    }
}

double cell_redistancing_rate(const Solver *s, int cell)
{
    const Scheme *scheme = &s->state->scheme;
    CellMetrics metrics;
    cell_metrics(s->metrics, cell, &metrics);
    double size = state_size_at(s->state, cell, cell_info(s->mesh, cell)->centre), rate = 0;
    /* The sensor's largest answer: all energy in the top modes. */
    double ramp = clamp(-scheme->sensor_centre / scheme->sensor_spread, -1, 1);
    double viscosity = s->physics.viscosity * size * (1 + sin(M_PI_2 * ramp)) / 2;
    for (int i = 0; i < (metrics.uniform ? 1 : metrics.element->points); i++) {
        FaceVectors faces = face_vectors(&metrics, i);
        rate = larger(rate, hypot(2 * scheme->pseudo_penalty * faces.jump + viscosity * faces.diffusion,
                                  WAVE_OVER_JUMP * faces.jump / sqrt(s->mesh->dimension)));
    }
    return size * rate / CLASSICAL_REACH;
}

void find_band_rates(Solver *s)
{
    size_t count = (size_t)s->state->held_count * RATE_COUNT;
    double *values = NEW(double, count);
    for (int rate = 0; rate < RATE_COUNT; rate++)
        s->rates[rate] = 0;
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        if (s->level[slot] < 0)
            continue;
        get_rows(s, flow_array(s, slot), 0, RATE_COUNT, values, RATE_COUNT);
        for (size_t i = 0; i < count; i += RATE_COUNT)
            for (int rate = 0; rate < RATE_COUNT; rate++)
                s->rates[rate] = larger(s->rates[rate], values[i + (size_t)rate]);
    }
    release(values);
    s->team->maximum(s->rates, RATE_COUNT);
}

/* The longest stable step while the time factor's magnitude is at most `factor`; infinite for an empty band. */
static double stability_limit(const Solver *s, double factor)
{
    double jump = factor * s->rates[RATE_JUMP] + share_at_rest(s) * s->rates[RATE_JUMP_AT_REST];
    double decay = factor * s->rates[RATE_DECAY] + share_at_rest(s) * s->rates[RATE_DECAY_AT_REST];
    if (s->fast)
        return 1 / larger(jump / LONG_JUMP_REACH, decay / LONG_DECAY_REACH);
    return CLASSICAL_REACH / hypot(decay, factor * s->rates[RATE_WAVE]);
}

static double top_factor_within(const Solver *s, double dt)
{
    double top = 0;
    for (int k = 0; k <= 4; k++)
        top = larger(top, fabs(factor_at(s, s->state->clock.time + dt * k / 4)));
    return top;
}

double choose_step(const Solver *s)
{
    const State *state = s->state;
    const Scheme *scheme = &state->scheme;
    const Survey *survey = &state->problem.flow.survey;
    double longest = s->window.span.end - state->clock.time;
    if (scheme->dt > 0) {
        double dt = smaller(scheme->dt, longest), limit = stability_limit(s, top_factor_within(s, dt));
        if (dt > limit)
            refuse("--dt %g is past the stability limit, which is %.4g at t = %g; leave it out, or use --cfl",
                   scheme->dt, limit, state->clock.time);
        return dt;
    }
    double crossing_time = state->size / (survey->speed * s->window.vigour);
    longest = smaller(longest, 4 * crossing_time);
    longest = smaller(longest, s->window.span.longest_step);
    if (scheme->step_cap > 0)
        longest = smaller(longest, scheme->step_cap * crossing_time / ((state->order + 1) * (state->order + 1)));
    /* The flow may speed up within the step; a step sized for that speed is shorter, and so sees no more of it. */
    double factor = larger(top_factor_within(s, 0), s->window.vigour * survey->top_factor / 4);
    double dt = smaller(longest, scheme->cfl * stability_limit(s, factor));
    return smaller(dt, scheme->cfl * stability_limit(s, larger(factor, top_factor_within(s, dt))));
}
