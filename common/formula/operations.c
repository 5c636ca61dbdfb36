#include "formula/operations.h"

#include "base/vector.h"

/* glibc has these for vectors, but declares them only under -ffast-math. */
#if defined(__GLIBC__) && defined(__x86_64__) && !defined(__clang__)
#define ON_VECTORS __attribute__((simd("notinbranch")))
ON_VECTORS double sin(double), cos(double), exp(double), log(double), pow(double, double);
#endif

#define CASE(operation, expression)                                                      \
    case operation:                                                                      \
        _Pragma("omp simd") for (size_t i = 0; i < count; i++) result[i] = (expression); \
        break

/* Clang leaves the loops over some functions scalar, which is no fault. */
#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed"
#endif

void operate(Operation operation, const double *a, const double *b, const double *c, size_t count, double *result)
{
    // NOLINTBEGIN(bugprone-branch-clone): it does not look inside an OpenMP loop
    switch (operation) {
    case NUMBER:
        CASE(VARIABLE, a[i]);
        CASE(NEGATE, -a[i]);
        CASE(SINE, sin(a[i]));
        CASE(COSINE, cos(a[i]));
        CASE(TANGENT, tan(a[i]));
        CASE(ARC_SINE, asin(a[i]));
        CASE(ARC_COSINE, acos(a[i]));
        CASE(ARC_TANGENT, atan(a[i]));
        CASE(SINH, sinh(a[i]));
        CASE(COSH, cosh(a[i]));
        CASE(TANH, tanh(a[i]));
        CASE(EXPONENTIAL, exp(a[i]));
        CASE(LOGARITHM, log(a[i]));
        CASE(LOGARITHM_10, log10(a[i]));
        CASE(ROOT, sqrt(a[i]));
        CASE(MAGNITUDE, fabs(a[i]));
        CASE(SIGN, (a[i] > 0) - (a[i] < 0));
        CASE(FLOOR, floor(a[i]));
        CASE(CEILING, ceil(a[i]));
        CASE(ADD, a[i] + b[i]);
        CASE(SUBTRACT, a[i] - b[i]);
        CASE(MULTIPLY, a[i] * b[i]);
        CASE(DIVIDE, a[i] / b[i]);
        CASE(POWER, pow(a[i], b[i]));
        CASE(LESS, a[i] < b[i]);
        CASE(AT_MOST, a[i] <= b[i]);
        CASE(EQUAL, a[i] == b[i]);
        CASE(UNEQUAL, a[i] != b[i]);
        CASE(BOTH, a[i] != 0 && b[i] != 0);
        CASE(EITHER, a[i] != 0 || b[i] != 0);
        CASE(MINIMUM, smaller(b[i], a[i]));
        CASE(MAXIMUM, larger(b[i], a[i]));
        CASE(ANGLE, atan2(a[i], b[i]));
        CASE(MODULO, a[i] - b[i] * floor(a[i] / b[i]));
        CASE(HYPOTENUSE, hypot(a[i], b[i]));
        CASE(CHOOSE, a[i] != 0 ? b[i] : c[i]);
    }
    // NOLINTEND(bugprone-branch-clone)
}
