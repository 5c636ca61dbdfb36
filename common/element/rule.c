#include "element/rule.h"

#include "base/memory.h"
#include "element/pyramid.h"
#include "element/simplex_basis.h"
#include "element/simplex_orbits.h"

static Rule rule_new(int count)
{
    return (Rule){count, NEW(Vector, count), NEW(double, count)};
}

void rule_free(Rule rule)
{
    release(rule.points);
    release(rule.weights);
}

static Rule single_point(void)
{
    Rule rule = rule_new(1);
    rule.weights[0] = 1;
    return rule;
}

/* Newton's method on the Legendre polynomial of degree `count`. */
static Rule gauss_legendre(int count)
{
    Rule rule = rule_new(count);
    for (int i = 0; i < count; i++) {
        long double x = -cos(M_PI * (i + 0.75) / (count + 0.5)), slope = 1;
        for (int iteration = 0; iteration < 8; iteration++) {
            long double below = 0, value = 1;
            for (int k = 1; k <= count; k++) {
                long double next = ((2 * k - 1) * x * value - (k - 1) * below) / k;
                below = value;
                value = next;
            }
            slope = count * (x * value - below) / (x * x - 1);
            x -= value / slope;
        }
        rule.points[i].x = (double)((1 + x) / 2);
        rule.weights[i] = (double)(1 / ((1 - x * x) * slope * slope));
    }
    return rule;
}

/* Puts the coordinates of `next` after the first `axes` of `rule`. Frees both. */
static Rule product(Rule rule, int axes, Rule next)
{
    Rule result = rule_new(rule.count * next.count);
    for (int j = 0, at = 0; j < next.count; j++)
        for (int i = 0; i < rule.count; i++, at++) {
            result.points[at] = rule.points[i];
            for (int axis = axes; axis < 3; axis++)
                result.points[at].at[axis] = next.points[j].at[axis - axes];
            result.weights[at] = rule.weights[i] * next.weights[j];
        }
    rule_free(rule);
    rule_free(next);
    return result;
}

static void add_orbit(Rule *rule, int dimension, const double *barycentric, double weight)
{
    int n = dimension + 1, first = rule->count;
    double total = barycentric[0] + barycentric[1] + barycentric[2] + barycentric[3];
    for (int choice = 0; choice < n * n * (dimension == 3 ? n : 1); choice++) {
        Vector point = {0};
        unsigned used = 0;
        for (int axis = 0, rest = choice; axis < dimension; axis++, rest /= n) {
            point.at[axis] = barycentric[rest % n] / total;
            used |= 1U << rest % n;
        }
        bool fresh = __builtin_popcount(used) == dimension;
        for (int i = first; i < rule->count; i++)
            fresh &= distance(rule->points[i], point) > 1e-9;
        if (fresh) {
            rule->points[rule->count] = point;
            rule->weights[rule->count++] = weight;
        }
    }
}

/* Exact up to `degree` in each of a, b and z of pyramid.h. */
static Rule pyramid_exact_rule(int degree)
{
    Rule rule = cell_rule(HEX, -1, simplex_exact_rule, degree + 2);
    for (int i = 0; i < rule.count; i++) {
        double width = 1 - rule.points[i].z;
        rule.points[i].x *= width;
        rule.points[i].y *= width;
        rule.weights[i] *= 3 * width * width;
    }
    return rule;
}

/* Layers of Gauss points that thin out towards the apex. The weights integrate the whole space. */
static Rule pyramid_solution_rule(int order)
{
    int size = BASE_POINTS(PYRAMID_BASE, order);
    Rule rule = {0, NEW(Vector, size), NEW(double, size)};
    double heights[MOST_ORDER + 1];
    pyramid_layer_heights(order + 1, heights);
    for (int layer = 0; layer <= order; layer++) {
        Rule line = simplex_solution_rule(1, order - layer);
        double width = 1 - heights[layer];
        for (int j = 0; j < line.count; j++)
            for (int i = 0; i < line.count; i++)
                rule.points[rule.count++] = vector(width * line.points[i].x, width * line.points[j].x, heights[layer]);
        rule_free(line);
    }
    SimplexBasis basis = simplex_basis(PYRAMID_BASE, order, rule.points);
    Rule exact = pyramid_exact_rule(order);
    Matrix values = simplex_basis_at(&basis, exact.points, exact.count, -1);
    for (int k = 0; k < exact.count; k++)
        for (int i = 0; i < size; i++)
            rule.weights[i] += exact.weights[k] * matrix_row(values, k)[i];
    matrix_free(values);
    matrix_free(basis.from_bernstein);
    rule_free(exact);
    return rule;
}

Rule simplex_solution_rule(int dimension, int order)
{
    if (dimension == PYRAMID_BASE)
        return pyramid_solution_rule(order);
    if (dimension < 2)
        return dimension ? gauss_legendre(order + 1) : single_point();
    Rule rule = rule_new(SIMPLEX_POINTS(dimension, order));
    rule.count = 0;
    for (int i = 0; i < LENGTH(simplex_orbits); i++)
        if (simplex_orbits[i].dimension == dimension && simplex_orbits[i].order == order)
            add_orbit(&rule, dimension, simplex_orbits[i].barycentric, simplex_orbits[i].weight);
    return rule;
}

/* Each dimension is a cone over the one before. */
Rule simplex_exact_rule(int dimension, int degree)
{
    if (dimension == PYRAMID_BASE)
        return pyramid_exact_rule(degree);
    Rule rule = single_point();
    for (int axis = 0; axis < dimension; axis++) {
        rule = product(rule, axis, gauss_legendre((degree + axis) / 2 + 1));
        for (int i = 0; i < rule.count; i++) {
            double shrink = 1 - rule.points[i].at[axis];
            for (int below = 0; below < axis; below++)
                rule.points[i].at[below] *= shrink;
            rule.weights[i] *= (axis + 1) * pow(shrink, axis);
        }
    }
    return rule;
}

Rule simplex_face_rule(int dimension, int side, SimplexRule *simplex_rule, int order_or_degree)
{
    if (dimension == PYRAMID_BASE && side == PYRAMID_FLOOR)
        return cell_rule(QUAD, -1, simplex_rule, order_or_degree);
    Rule rule = simplex_rule(BASE_DIMENSION(dimension) - 1, order_or_degree);
    Vector corners[4] = {0};
    if (dimension == PYRAMID_BASE) {
        for (int j = 0; j < 3; j++)
            corners[j] = kind_info(PYRAMID)->corner[kind_info(PYRAMID)->face_corner[side][j]];
    } else {
        for (int axis = 0, count = side < dimension; axis < dimension; axis++)
            if (axis != side)
                corners[count++] = axis_vector(axis);
    }
    for (int i = 0; i < rule.count; i++) {
        Vector p = rule.points[i];
        rule.points[i] = combine((double[]){1 - p.x - p.y, p.x, p.y}, corners, 3);
    }
    return rule;
}

Rule cell_rule(Kind kind, int face, SimplexRule *simplex_rule, int order_or_degree)
{
    CellTable table = kind_table(kind, 1);
    Rule rule = single_point();
    for (int index = 0; index <= table.extrusions; index++) {
        Factor factor = table_factor(table, index);
        bool on_face = face >= 0 && table_face(table, face).factor == index;
        int base = index ? 1 : table.base;
        Rule next = on_face ? simplex_face_rule(base, table_face(table, face).side, simplex_rule, order_or_degree)
                            : simplex_rule(base, order_or_degree);
        rule = product(rule, factor.first_axis, next);
    }
    return rule;
}
