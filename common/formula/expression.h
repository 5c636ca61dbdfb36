/* A formula's arithmetic as a graph, in which what it repeats stands once. muParser keeps its own to itself. */
#pragma once
#include <stdbool.h>
#include <stdint.h>

#include "base/memory.h"
#include "formula/operations.h"

enum { TIME_VARIABLE = 3, MOST_RESULTS = 3 };

typedef struct {
    int32_t operation;
    int32_t operands[3]; /* earlier terms. A variable's first is its axis, or TIME_VARIABLE. */
    double number;
} Term;

typedef struct {
    LIST(Term) terms;
    int result_count, results[MOST_RESULTS];
} Expression;

/* The text must be one that muParser has taken. Returns false, with nothing to release, if it has more than plain
 * arithmetic, as a shape does. */
bool expression_read(const char *text, Expression *expression);
