/* Each cell bounds these parts of the spectrum: `advection`; `relaxation`, the damping by penalty, diffusion and
 * compression; `decay`, that plus upwinding; and `wave`, the oscillation by advection and compression. They follow from
 * the vectors l = area * normal / measure of its faces, so they hold for stretched, skewed and sliver cells alike. */
#include "solver/method/rates.h"

#include "cpu/lanes.h"
#include "element/profile.h"
#include "physics/equations.h"
#include "physics/normal_motion.h"
#include "physics/source.h"

_Static_assert((int)RATE_COUNT <= (int)MOST_RATES, "a cell has no room for its rates");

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
/* With no penalty to hide it, flow along an edge of a simplex asks this much more than the sum. */
static const double edge_allowance[PYRAMID_BASE] = {1, 1.13, 1.22, 1.3};
static const double WAVE_OVER_JUMP = 0.67;

/* Along a long, thin cell the profile cannot be as narrow as W, so travel is counted in the cell's length there. */
static const double MOST_SIZES_IN_A_CELL = 1.5;

/* A gradient of psi below this fraction of its usual size gives no normal. */
static const double FLAT_GRADIENT = 1e-6;

Physics scheme_physics(const State *state)
{
    const Scheme *scheme = &state->scheme;
    bool scaled = scheme->scaled, psi_is_distance = scheme->psi && scheme->psi_clip > 0;
    return (Physics){
        .gamma = scheme->gamma,
        .mobility_floor = scheme->floor * (scaled ? state->problem.flow.survey.speed : 1),
        .strain = scheme->strain,
        .upwind = scheme->upwind,
        .penalty = scaled ? 0 : scheme->penalty,
        .penalty_per_mobility = scaled ? scheme->penalty : 0,
        .flat_gradient = psi_is_distance ? FLAT_GRADIENT : FLAT_GRADIENT / state->size,
        .psi_clip = scheme->psi_clip,
        .psi_trace = profile_psi_trace(scheme->psi_clip),
        .sign_length = scheme->sign_width == 0,
        .sign_cells = scheme->sign_width / state->order,
        .viscosity = scheme->viscosity / state->order,
        .sensor_centre = scheme->sensor_centre,
        .sensor_spread = scheme->sensor_spread,
        .least_well = scheme->well_clip ? 0 : -1e30,
        .background = state_bulk_rule(state).background,
    };
}

RateModel rate_model(const State *state)
{
    return (RateModel){.physics = scheme_physics(state),
                       .dimension = state->mesh.dimension,
                       .order = state->order,
                       .size = state->size,
                       .width_per_size = state_width_per_size(state),
                       .renewal = state->scheme.renewal};
}

typedef struct {
    int count;
    Vector l[MOST_FACES];
    double radius[MOST_FACES], allowance;
    double crossing;        /* the sum of |l| / 2 */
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

static FaceVectors face_vectors(const CellMetrics *cell, const CellStretch *stretch, int point)
{
    CellTable t = cell->element->table;
    FaceVectors faces = {.count = table_faces(t), .allowance = edge_allowance[t.base - 1]};
    Vector stretched_l[MOST_FACES];
    for (int face = 0; face < faces.count; face++) {
        Vector normal = combine(kind_info(cell->element->kind)->normal[face].at, cell->adjugate[point], 3);
        Vector l = faces.l[face] = scaled(table_face_weight(t, face) / cell->jacobian[point], normal);
        faces.radius[face] = jump_radius[table_face(t, face).factor ? 0 : t.base - 1][t.order - 1];
        stretched_l[face] = stretched(stretch, l);
        faces.jump += faces.radius[face] * norm(stretched_l[face]) / 2;
        faces.crossing += norm(l) / 2;
    }
    faces.jump *= cell->crowding;
    faces.diffusion = cell->crowding * diffusion_rate(t, stretched_l);
    return faces;
}

/* The size of the symmetric part of the cell's mean grad(u), by Gauss's theorem: the largest n.grad(u).n in 2D. In a
 * stretched cell it is that of S^-1 grad(u) S. */
static double mean_strain(const CellMetrics *cell, const CellStretch *stretch, const Vector *face_velocity)
{
    const Element *element = cell->element;
    Vector gradient[3] = {0}, mean = {0};
    /* Weighted normals do not add up to zero, so a uniform velocity would count. */
    for (int j = 0; j < element->face_points && cell->is_weighted; j++)
        mean = along(mean, 1.0 / element->face_points, face_velocity[j]);
    for (int j = 0; j < element->face_points; j++) {
        Vector velocity = minus(face_velocity[j], mean);
        velocity = is_stretched(stretch) ? unstretched(stretch, velocity) : velocity;
        for (int axis = 0; axis < 3; axis++)
            gradient[axis] = along(gradient[axis], element->face_weights[j] * velocity.at[axis], cell->normal[j]);
    }
    for (int axis = 0; axis < 3; axis++)
        gradient[axis] = stretched(stretch, gradient[axis]);
    double squares = 0;
    for (int k = 0; k < 9; k++) {
        double entry = (gradient[k / 3].at[k % 3] + gradient[k % 3].at[k / 3]) / 2;
        squares += entry * entry;
    }
    return sqrt(squares / 2) / inner_product(element->weights, cell->jacobian, element->points);
}

/* The size of the cell's mean u.grad(W) / W, likewise. */
static double mean_grading_strain(const CellGeometry *geometry, const Vector *face_velocity)
{
    const CellMetrics *cell = &geometry->metrics;
    const Element *element = cell->element;
    const double *widths = geometry->widths, *face_widths = widths + element->points;
    double widening = 0;
    for (int j = 0; j < element->face_points && geometry->is_graded; j++)
        widening += element->face_weights[j] * dot(cell->normal[j], face_velocity[j]) * (face_widths[j] - widths[0]);
    return widening == 0
               ? 0
               : fabs(widening) / widths[0] / inner_product(element->weights, cell->jacobian, element->points);
}

double regular_advection(const RateModel *model, double travel)
{
    return advection_rate(jump_radius[0][model->order - 1], travel);
}

double renewal_rate(const RateModel *model, double crossing, double travel)
{
    return larger(crossing, travel / (model->renewal * model->width_per_size));
}

double regular_relaxation(const RateModel *model, double mobility_floor, double travel, double strain)
{
    const Physics *physics = &model->physics;
    double h = model->size, speed = travel * h, width = h * model->width_per_size;
    double jump = model->dimension * jump_radius[0][model->order - 1] / h;
    double diffusion = model->dimension * diffusion_radius[0][model->order - 1] / (h * h);
    return (larger(speed, least_speed(physics, width, strain)) + mobility_floor) *
               relaxation_rate_per_mobility(physics, jump, diffusion, width) +
           (2 * physics->penalty + strain_speed(physics, width, strain) / 2) * jump;
}

/* Points of a cell that share their faces' vectors. */
typedef struct {
    FaceVectors faces;
    double strain_speed, least_speed;
    const Vector *velocity;
    const double *widths;
    int count;
} Points;

/* Clang leaves a loop over floating-point maxima scalar, which is no fault. */
#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed"
#endif

static void widen_rates(const RateModel *model, const Points *points, double *rates)
{
    const Physics *physics = &model->physics;
    const FaceVectors *faces = &points->faces;
    double compression = physics->gamma * faces->jump / 2, straining = points->strain_speed * faces->jump / 2;
    double u[3][MOST_POINTS], crossings[MOST_POINTS], advections[MOST_POINTS];
    for (int i = 0; i < points->count; i++) {
        for (int axis = 0; axis < 3; axis++)
            u[axis][i] = points->velocity[i].at[axis];
        crossings[i] = advections[i] = 0;
    }
    for (int face = 0; face < faces->count; face++) {
        Vector l = faces->l[face];
#pragma omp simd
        for (int i = 0; i < points->count; i++) {
            double through = fabs(u[0][i] * l.x + u[1][i] * l.y + u[2][i] * l.z) / 2;
            crossings[i] += through;
            advections[i] += advection_rate(faces->radius[face], through);
        }
    }
    double crossing = 0, advection = 0, decay = 0, wave = 0, relaxation = 0, stiffest = 0, travel = 0;
    double least_speed = points->least_speed, jump = faces->jump, diffusion = faces->diffusion;
    const double *widths = points->widths;
#pragma omp simd reduction(max : crossing, advection, decay, wave, relaxation, stiffest, travel)
    for (int i = 0; i < points->count; i++) {
        double here = sqrt(u[0][i] * u[0][i] + u[1][i] * u[1][i] + u[2][i] * u[2][i]);
        double per_mobility = relaxation_rate_per_mobility(physics, jump, diffusion, widths[i]);
        crossing = larger(crossing, crossings[i]);
        advection = larger(advection, advections[i]);
        stiffest = larger(stiffest, per_mobility);
        relaxation = larger(relaxation, larger(here, least_speed) * per_mobility);
        decay = larger(decay, physics->upwind * advections[i] + larger(here, least_speed) * per_mobility);
        wave = larger(wave, advections[i] + larger(here, least_speed) * compression);
        travel = larger(travel, here * model->width_per_size / widths[i]);
    }
    travel = smaller(travel, MOST_SIZES_IN_A_CELL * crossing);
    const double found[RATE_COUNT] = {
        [RATE_ADVECTION] = faces->allowance * advection,
        [RATE_RELAXATION] = relaxation + straining,
        [RATE_DECAY] = decay + straining,
        [RATE_WAVE] = WAVE_OVER_JUMP * (wave + straining),
        [RATE_CROSSING] = crossing,
        [RATE_RENEWAL] = renewal_rate(model, crossing, travel),
        [RATE_TRAVEL] = travel,
        [RATE_DECAY_AT_REST] = 2 * physics->penalty * faces->jump + physics->mobility_floor * stiffest,
        [RATE_MOTION] = faces->allowance * normal_motion_rate(1, faces->jump),
        [RATE_MOTION_CROSSING] = faces->crossing / sqrt(model->dimension),
        [RATE_MOTION_DECAY] = stiffest,
    };
    for (int rate = 0; rate < RATE_COUNT; rate++)
        rates[rate] = larger(rates[rate], found[rate]);
}

static void find_speeds(const Vector *velocity, int count, double least, double *speeds)
{
    for (int i = 0; i < count; i++)
        speeds[i] = dot(velocity[i], velocity[i]);
#pragma omp simd
    for (int i = 0; i < count; i++)
        speeds[i] = larger(least, sqrt(speeds[i]));
}

Rates cell_rates(const void *rate_model, const CellGeometry *geometry, const Vector *velocity, double *speeds)
{
    const RateModel *model = rate_model;
    const CellMetrics *cell = &geometry->metrics;
    const double *widths = geometry->widths;
    int count = cell->element->points;
    double strain = mean_strain(cell, &geometry->stretch, velocity + count);
    Rates rates = {.at[RATE_STRAIN] = strain};
    strain += mean_grading_strain(geometry, velocity + count);
    Points points = {.strain_speed = strain_speed(&model->physics, widths[0], strain),
                     .least_speed = least_speed(&model->physics, widths[0], strain),
                     .count = cell->uniform ? count : 1};
    find_speeds(velocity, count + cell->element->face_points, points.least_speed, speeds);
    for (int i = 0; i < count; i += points.count) {
        points.faces = face_vectors(cell, &geometry->stretch, i);
        points.widths = widths + i;
        points.velocity = velocity + i;
        widen_rates(model, &points, rates.at);
    }
    return rates;
}

double cell_redistancing_rate(const Physics *physics, const CellMetrics *cell, const CellStretch *stretch, double size)
{
    double rate = 0, dimension = table_dimension(cell->element->table);
    for (int i = 0; i < (cell->uniform ? 1 : cell->element->points); i++) {
        FaceVectors faces = face_vectors(cell, stretch, i);
        double wave = WAVE_OVER_JUMP * faces.jump / sqrt(dimension);
        rate = larger(rate, redistancing_rate(physics, size, faces.jump, faces.diffusion, wave));
    }
    return size * rate;
}

double band_step(double crossing)
{
    return band_edge_step(crossing);
}

double deformation_rate(double strain)
{
    return larger(straining_rate(strain), source_rate(strain));
}
