#include "problem/shape.h"

#include "base/fail.h"

static int count_files(const char *text)
{
    int count = 0;
    for (char *name; (name = formula_next_file(&text)); count++)
        release(name);
    return count;
}

Shape *shape_create(const Problem *problem, const Mesh *mesh, bool inflow)
{
    const char *text = inflow ? problem->inflow : problem->shape, *option = inflow ? "--inflow" : "--shape";
    if (!text)
        return NULL;
    Shape *shape = NEW(Shape, 1);
    int first = inflow ? count_files(problem->shape) : 0;
    shape->surface_count = count_files(text);
    if (first + shape->surface_count > problem->surface_count)
        refuse("%s: the state lacks the surfaces that '%s' names; run frpcpf-init again", option, text);
    shape->surfaces = NEW(Surface *, shape->surface_count);
    const Facet *facets = problem->facets;
    for (int i = 0; i < first + shape->surface_count; facets += problem->surface_sizes[i++])
        if (i >= first)
            shape->surfaces[i - first] = surface_create(facets, problem->surface_sizes[i], mesh->dimension);
    shape->formula = formula_create_scalar(option, text, shape->surfaces);
    shape->dimension = mesh->dimension;
    shape->periods = mesh_periods(mesh);
    shape->step = 1e-4 * mesh_size(mesh);
    return shape;
}

void shape_free(Shape *shape)
{
    if (!shape)
        return;
    formula_free(shape->formula);
    for (int i = 0; i < shape->surface_count; i++)
        surface_free(shape->surfaces[i]);
    release(shape->surfaces);
    release(shape);
}

/* Far along the periodic directions the formula shows its background: a drop's images are united where that is
 * outside, and a bubble's are intersected where it is inside. A half space has no images. */
static double level_with_images(const Shape *shape, Vector x, double t)
{
    const Periods *periods = &shape->periods;
    x = periods_wrap(periods, x);
    double level = formula_value(shape->formula, x, t);
    Vector far = combine((double[]){5, 8, 17}, periods->shift, periods->count);
    double ahead = formula_value(shape->formula, plus(x, far), t),
           behind = formula_value(shape->formula, minus(x, far), t);
    if (!(ahead * behind > 0))
        return level;
    int images = periods->count == 1 ? 3 : periods->count == 2 ? 9 : 27;
    for (int image = 0; image < images; image++) {
        int turns[3] = {image % 3 - 1, image / 3 % 3 - 1, image / 9 - 1};
        Vector shift = combine((double[]){turns[0], turns[1], turns[2]}, periods->shift, periods->count);
        double other = 2 * image + 1 == images ? level : formula_value(shape->formula, plus(x, shift), t);
        level = ahead > 0 ? smaller(other, level) : larger(other, level);
    }
    return level;
}

double shape_level(const Shape *shape, Vector x, double t)
{
    double level = shape->periods.count ? level_with_images(shape, x, t) : formula_value(shape->formula, x, t);
    if (isnan(level))
        refuse("%s: '%s' is not a number at (%g, %g, %g)", shape->formula->option, shape->formula->text, x.x, x.y, x.z);
    return clamp(level, -1e100, 1e100);
}

/* Central differences; `bend` gets the largest gap between the slopes on the two sides. */
static double slope_at(LevelFunction *level, const void *context, Vector x, double value, int dimension, double step,
                       double *bend)
{
    Vector gradient = {0};
    *bend = 0;
    for (int axis = 0; axis < dimension; axis++) {
        double ahead = level(context, along(x, step, axis_vector(axis)));
        double behind = level(context, along(x, -step, axis_vector(axis)));
        gradient.at[axis] = (ahead - behind) / (2 * step);
        *bend = larger(*bend, fabs(ahead - 2 * value + behind) / step);
    }
    return norm(gradient);
}

double level_distance(LevelFunction *level, const void *context, Vector x, int dimension, double step)
{
    double value = level(context, x), bend, slope = slope_at(level, context, x, value, dimension, step, &bend);
    if (bend > 1e-2 * slope) {
        Vector beside = along(x, step, vector(17, 7, dimension == 3 ? 3 : 0));
        slope = slope_at(level, context, beside, level(context, beside), dimension, step, &bend);
    }
    if (fabs(slope - 1) < 1e-6) /* already a distance: keep it free of the differences' error */
        return value;
    return value == 0 ? 0 : clamp(value / larger(slope, 1e-300), -1e100, 1e100);
}

typedef struct {
    const Shape *shape;
    double t;
} Moment;

static double level_at_moment(const void *context, Vector x)
{
    const Moment *moment = context;
    return shape_level(moment->shape, x, moment->t);
}

double shape_distance(const Shape *shape, Vector x, double t)
{
    if (shape->formula->is_distance)
        return shape_level(shape, x, t);
    return level_distance(level_at_moment, &(Moment){shape, t}, x, shape->dimension, shape->step);
}
