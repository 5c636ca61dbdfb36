/* The quadratic through a cell's value that best fits those round it. */
#pragma once
#include "base/vector.h"

enum { MOST_NEIGHBOURS = 256, MOST_FIT_TERMS = 9 };

/* Offsets and differences from a cell's own centre and value. */
typedef struct {
    int count;
    Vector offsets[MOST_NEIGHBOURS], differences[MOST_NEIGHBOURS];
} Stencil;

typedef struct {
    Vector axes[3]; /* along which the neighbours are spread evenly, however stretched the cells are */
    Vector coefficients[MOST_FIT_TERMS];
} Fit;

static inline int fit_term_count(int dimension)
{
    return dimension * (dimension + 3) / 2;
}

static inline void terms_at(const Vector *axes, int dimension, Vector offset, double *terms)
{
    for (int a = 0; a < dimension; a++)
        terms[a] = dot(axes[a], offset);
    for (int a = 0, count = dimension; a < dimension; a++)
        for (int b = 0; b <= a; b++)
            terms[count++] = terms[a] * terms[b];
}

void fit_quadratic(const Stencil *stencil, int dimension, Fit *fit);
/* For any differences: sets the axes, and for each neighbour what a unit of its difference adds to each coefficient. */
void fit_weights(const Stencil *stencil, int dimension, Vector *axes, float *weights);
