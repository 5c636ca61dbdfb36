/* An expression as operations on rows of points. What is the same at all of them is worked out once. */
#pragma once
#include "base/vector.h"
#include "formula/expression.h"

typedef struct Program Program;

/* Null if too many values would have to be kept at once. */
Program *program_create(const Expression *expression, bool times_differ);
void program_free(Program *program);
/* Takes a time for each point if they differ, or else one. Results that it lacks are zero. Any thread may call it. */
void program_run(const Program *program, const Vector *x, const double *times, size_t count, Vector *results);
