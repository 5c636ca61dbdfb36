/* The arithmetic of formulas, on rows of numbers. */
#pragma once
#include <stddef.h>

// clang-format off
typedef enum {
    NUMBER, VARIABLE, /* no operations: a formula's leaves */
    NEGATE, SINE, COSINE, TANGENT, ARC_SINE, ARC_COSINE, ARC_TANGENT, SINH, COSH, TANH, EXPONENTIAL, LOGARITHM,
    LOGARITHM_10, ROOT, MAGNITUDE, SIGN, FLOOR, CEILING,
    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, LESS, AT_MOST, EQUAL, UNEQUAL, BOTH, EITHER, MINIMUM, MAXIMUM, ANGLE, MODULO,
    HYPOTENUSE,
    CHOOSE
} Operation;
// clang-format on

static inline int operand_count(Operation operation)
{
    return operation < NEGATE ? 0 : operation < ADD ? 1 : operation < CHOOSE ? 2 : 3;
}

/* A vector's functions round otherwise than a single number's. So where a result must not depend on its place in a
 * row, the row's length is a multiple of this. */
#ifdef __AVX512F__
enum { ROW_STEP = 8 };
#else
enum { ROW_STEP = 4 };
#endif

/* The result may be one of the operands. Those that the operation lacks are not read. */
void operate(Operation operation, const double *a, const double *b, const double *c, size_t count, double *result);
