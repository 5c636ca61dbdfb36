/* Points and directions. They always have three components; z is zero in 2D. */
#pragma once
#include <math.h>
#include <stdbool.h>

typedef union {
    struct {
        double x, y, z;
    };
    double at[3];
} Vector;

typedef struct {
    Vector low, high;
} Box;

/* Unlike fmin and fmax these compile to one instruction; a NaN in `b` is passed on. */
static inline double smaller(double a, double b)
{
    return a < b ? a : b;
}

static inline double larger(double a, double b)
{
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high)
{
    return smaller(high, larger(low, value));
}

static inline Vector vector(double x, double y, double z)
{
    return (Vector){{x, y, z}};
}

static inline Vector axis_vector(int axis)
{
    return vector(axis == 0, axis == 1, axis == 2);
}

/* The other two components, as x and y. */
static inline Vector without_axis(Vector a, int axis)
{
    return vector(axis == 0 ? a.y : a.x, axis == 2 ? a.y : a.z, 0);
}

/* a + factor b */
static inline Vector along(Vector a, double factor, Vector b)
{
    return vector(a.x + factor * b.x, a.y + factor * b.y, a.z + factor * b.z);
}

static inline Vector plus(Vector a, Vector b)
{
    return along(a, 1, b);
}

static inline Vector minus(Vector a, Vector b)
{
    return along(a, -1, b);
}

static inline Vector scaled(double factor, Vector a)
{
    return vector(factor * a.x, factor * a.y, factor * a.z);
}

static inline double dot(Vector a, Vector b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline Vector cross(Vector a, Vector b)
{
    return vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

static inline double norm(Vector a)
{
    return sqrt(dot(a, a));
}

static inline double distance(Vector a, Vector b)
{
    return norm(minus(a, b));
}

/* Zero stays zero. */
static inline Vector unit(Vector a)
{
    double length = norm(a);
    return length > 0 ? scaled(1 / length, a) : a;
}

static inline bool is_finite(Vector a)
{
    return isfinite(a.x) && isfinite(a.y) && isfinite(a.z);
}

/* The sum of weights[i] vectors[i]. */
static inline Vector combine(const double *weights, const Vector *vectors, int count)
{
    Vector sum = {0};
#pragma GCC unroll 3
    for (int i = 0; i < count; i++)
        sum = along(sum, weights[i], vectors[i]);
    return sum;
}

static inline double inner_product(const double *a, const double *b, int count)
{
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* That of the largest component in size; the first of equals. */
static inline int main_axis(Vector v)
{
    return fabs(v.x) >= fabs(v.y) && fabs(v.x) >= fabs(v.z) ? 0 : fabs(v.y) >= fabs(v.z) ? 1 : 2;
}

static inline Box empty_box(void)
{
    return (Box){vector(INFINITY, INFINITY, INFINITY), vector(-INFINITY, -INFINITY, -INFINITY)};
}

static inline void box_include(Box *box, Vector point)
{
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        box->low.at[axis] = smaller(point.at[axis], box->low.at[axis]);
        box->high.at[axis] = larger(point.at[axis], box->high.at[axis]);
    }
}

static inline Box box_padded(Box box, double pad)
{
    return (Box){along(box.low, -pad, vector(1, 1, 1)), along(box.high, pad, vector(1, 1, 1))};
}

static inline Vector box_centre(Box box)
{
    return scaled(0.5, plus(box.low, box.high));
}

static inline double box_measure(Box box, int dimension)
{
    Vector size = minus(box.high, box.low);
    return size.x * size.y * (dimension == 3 ? size.z : 1);
}

static inline double box_diagonal(Box box)
{
    return distance(box.low, box.high);
}

/* Zero inside the box. */
static inline double box_squared_distance(const Box *box, Vector point)
{
    Vector gap;
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++)
        gap.at[axis] = larger(0, larger(box->low.at[axis] - point.at[axis], point.at[axis] - box->high.at[axis]));
    return dot(gap, gap);
}

/* A sum whose rounding error does not grow with the number of terms (Neumaier). */
typedef struct {
    double sum, lost;
} CarefulSum;

static inline void careful_add(CarefulSum *total, double term)
{
    double sum = total->sum + term;
    total->lost += fabs(total->sum) >= fabs(term) ? (total->sum - sum) + term : (term - sum) + total->sum;
    total->sum = sum;
}

static inline double careful_total(CarefulSum total)
{
    return total.sum + total.lost;
}
