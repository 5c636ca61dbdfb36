#include "element/pyramid.h"

#include <math.h>

#include "cell_table.h"

/* B_index^degree(t), which is zero for an index out of range. */
static double line_bernstein(int degree, int index, double t)
{
    if (index < 0 || index > degree)
        return 0;
    double value = 1;
    for (int k = 0; k < index; k++)
        value *= t * (degree - k) / (k + 1);
    for (int k = index; k < degree; k++)
        value *= 1 - t;
    return value;
}

static double line_slope(int degree, int index, double t)
{
    return degree * (line_bernstein(degree - 1, index - 1, t) - line_bernstein(degree - 1, index, t));
}

void pyramid_bernstein(int order, const double *xi, int axis, double *values)
{
    /* At the apex a gradient depends on the way there; take it along the middle. */
    bool at_apex = fabs(1 - xi[2]) < 1e-12;
    double z = xi[2], a = at_apex ? 0.5 : xi[0] / (1 - z), b = at_apex ? 0.5 : xi[1] / (1 - z);
    for (int degree = 0; degree <= order; degree++) {
        int layer = order - degree;
        double height = line_bernstein(order, layer, z), rise = line_slope(order, layer, z);
        double over_width = degree ? line_bernstein(order - 1, layer, z) * order / degree : 0; /* height / (1 - z) */
        double in_a[MOST_ORDER + 1], slope_a[MOST_ORDER + 1];
        for (int i = 0; i <= degree; i++) {
            in_a[i] = line_bernstein(degree, i, a);
            slope_a[i] = line_slope(degree, i, a);
        }
        for (int j = 0; j <= degree; j++) {
            double in_b = line_bernstein(degree, j, b), slope_b = line_slope(degree, j, b);
            for (int i = 0; i <= degree; i++) {
                double along_x = slope_a[i] * in_b * over_width, along_y = in_a[i] * slope_b * over_width;
                const double choices[] = {in_a[i] * in_b * height, along_x, along_y,
                                          a * along_x + b * along_y + in_a[i] * in_b * rise};
                *values++ = choices[1 + axis];
            }
        }
    }
}

/* Newton's method on the Jacobi polynomial for the weight (1 - z)^2, with the roots found so far divided out. */
void pyramid_layer_heights(int count, double *heights)
{
    for (int root = 0; root < count; root++) {
        double z = 0;
        for (int iteration = 0; iteration < 60; iteration++) {
            double value = 0, slope = 0, coefficient = 1, found = 0;
            for (int k = 0; k <= count; k++) {
                value += coefficient * line_bernstein(count, k, z);
                slope += coefficient * line_slope(count, k, z);
                coefficient *= -(count + 2.0 - k) / (k + 1);
            }
            for (int other = 0; other < root; other++)
                found += 1 / (z - heights[other]);
            z -= value / (slope - value * found);
        }
        heights[root] = z;
    }
}
