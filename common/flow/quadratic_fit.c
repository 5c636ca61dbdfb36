#include "flow/quadratic_fit.h"

/* Where the neighbours do not settle a quadratic term, as at a boundary, this leaves it out. */
static const double QUADRATIC_DAMPING = 2e-3;

/* The lower triangle of a positive definite matrix, or of its Cholesky factor. */
typedef struct {
    int size;
    double at[MOST_FIT_TERMS][MOST_FIT_TERMS];
    double inverse_diagonal[MOST_FIT_TERMS]; /* of the factor */
} Triangle;

static void factorise(Triangle *t)
{
    for (int i = 0; i < t->size; i++) {
        double *row = t->at[i];
        for (int j = 0; j < i; j++)
            row[j] = (row[j] - inner_product(row, t->at[j], j)) * t->inverse_diagonal[j];
        row[i] = sqrt(larger(row[i] - inner_product(row, row, i), 1e-14 * row[i]) + 1e-280);
        t->inverse_diagonal[i] = 1 / row[i];
    }
}

/* Applies the factor's inverse. */
static void reduce(const Triangle *factor, Vector *column)
{
    for (int i = 0; i < factor->size; i++)
        column[i] = scaled(factor->inverse_diagonal[i], minus(column[i], combine(factor->at[i], column, i)));
}

static void solve(const Triangle *factor, Vector *column)
{
    reduce(factor, column);
    for (int i = factor->size - 1; i >= 0; i--) {
        for (int j = i + 1; j < factor->size; j++)
            column[i] = along(column[i], -factor->at[j][i], column[j]);
        column[i] = scaled(factor->inverse_diagonal[i], column[i]);
    }
}

static Triangle spread_of(const Stencil *stencil, int dimension)
{
    Triangle spread = {.size = dimension};
    double share = 1 / larger(1, stencil->count);
    for (const Vector *offset = stencil->offsets; offset < stencil->offsets + stencil->count; offset++)
        for (int i = 0; i < dimension; i++) {
            for (int j = 0; j <= i; j++)
                spread.at[i][j] += share * offset->at[i] * offset->at[j];
            spread.at[i][i] += share * 1e-10 * dot(*offset, *offset);
        }
    factorise(&spread);
    return spread;
}

/* The normal equations. */
typedef struct {
    Triangle factor;
    double weighted_terms[MOST_NEIGHBOURS][MOST_FIT_TERMS];
} Equations;

static void assemble(const Stencil *stencil, int dimension, Vector *axes, Equations *e)
{
    Triangle spread = spread_of(stencil, dimension), *normal = &e->factor;
    int n = fit_term_count(dimension);
    double total = 1e-100;
    for (int a = 0; a < 3; a++)
        axes[a] = axis_vector(a);
    reduce(&spread, axes);
    *normal = (Triangle){.size = n};
    for (int s = 0; s < stencil->count; s++) {
        double terms[MOST_FIT_TERMS] = {0}, *weighted = e->weighted_terms[s];
        terms_at(axes, dimension, stencil->offsets[s], terms);
        double squared = inner_product(terms, terms, dimension), weight = 1 / (squared * squared + 0.05);
        total += weight * squared * squared;
        for (int i = 0; i < n; i++) {
            weighted[i] = weight * terms[i];
#pragma omp simd
            for (int j = 0; j < MOST_FIT_TERMS; j++)
                normal->at[i][j] += weighted[i] * terms[j];
        }
    }
    for (int i = 0; i < n; i++)
        normal->at[i][i] += (i < dimension ? 1e-10 : QUADRATIC_DAMPING) * total / n;
    factorise(normal);
    /* A direction in which no neighbour lies has no slope. */
    double widest = larger(spread.at[0][0], larger(spread.at[1][1], spread.at[2][2]));
    for (int a = 0; a < dimension; a++)
        if (!stencil->count || (spread.at[a][a] < 1e-4 * widest && normal->at[a][a] < 1e-2 * sqrt(total)))
            axes[a] = vector(0, 0, 0);
}

void fit_quadratic(const Stencil *stencil, int dimension, Fit *fit)
{
    Equations e;
    *fit = (Fit){0};
    assemble(stencil, dimension, fit->axes, &e);
    for (int s = 0; s < stencil->count; s++)
        for (int i = 0; i < e.factor.size; i++)
            fit->coefficients[i] = along(fit->coefficients[i], e.weighted_terms[s][i], stencil->differences[s]);
    solve(&e.factor, fit->coefficients);
}

/* A column of vectors serves three neighbours at a time. */
void fit_weights(const Stencil *stencil, int dimension, Vector *axes, float *weights)
{
    Equations e;
    assemble(stencil, dimension, axes, &e);
    int n = e.factor.size;
    for (int first = 0; first < stencil->count; first += 3) {
        int end = (int)smaller(first + 3, stencil->count);
        Vector column[MOST_FIT_TERMS] = {0};
        for (int s = first; s < end; s++)
            for (int i = 0; i < n; i++)
                column[i].at[s - first] = e.weighted_terms[s][i];
        solve(&e.factor, column);
        for (int s = first; s < end; s++)
            for (int i = 0; i < n; i++)
                weights[s * n + i] = (float)column[i].at[s - first];
    }
}
