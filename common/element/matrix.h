/* Small dense matrices, for building operators once. Every result is new; the caller frees it. */
#pragma once

typedef struct {
    int rows, columns;
    double *values; /* row-major */
} Matrix;

static inline double *matrix_row(Matrix matrix, int row)
{
    return matrix.values + (long)row * matrix.columns;
}

Matrix matrix_new(int rows, int columns);
Matrix matrix_product(Matrix a, Matrix b);
/* The transpose of a, times b, with each row weighted (null for ones). */
Matrix matrix_inner(Matrix a, const double *weights, Matrix b);
/* The matrix must be regular. */
Matrix matrix_inverse(Matrix matrix);
void matrix_apply(Matrix matrix, const double *values, double *result);
Matrix matrix_transposed(Matrix matrix);
/* The sum of the rows, each times its weight: matrix_apply of the transpose, and quicker for short rows. */
void matrix_mix_rows(Matrix matrix, const double *weights, double *result);
/* The same for two or three sets of weights, each of which has `stride` places, as has each result. */
void matrix_mix_rows_together(Matrix matrix, int sets, const double *weights, double *results, int stride);
void matrix_free(Matrix matrix);
