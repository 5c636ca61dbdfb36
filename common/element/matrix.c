#include "element/matrix.h"

#include <string.h>

#include "base/memory.h"
#include "base/vector.h"

enum { WIDEST = 32, WIDE = 16, NARROW = 4 };

Matrix matrix_new(int rows, int columns)
{
    return (Matrix){rows, columns, NEW(double, (long)rows *columns)};
}

Matrix matrix_transposed(Matrix matrix)
{
    Matrix transposed = matrix_new(matrix.columns, matrix.rows);
    for (int i = 0; i < matrix.rows; i++)
        for (int j = 0; j < matrix.columns; j++)
            matrix_row(transposed, j)[i] = matrix_row(matrix, i)[j];
    return transposed;
}

/* A fixed width lets the sums stay in registers. */
static inline __attribute__((always_inline)) void mix_columns(Matrix matrix, int sets, const double *weights, int first,
                                                              int width, double *results, int stride)
{
    double sums[3][WIDEST];
#pragma GCC unroll 3
    for (int set = 0; set < sets; set++)
#pragma GCC unroll 32
        for (int j = 0; j < width; j++)
            sums[set][j] = 0;
    for (int i = 0; i < matrix.rows; i++) {
        const double *row = matrix_row(matrix, i) + first;
#pragma GCC unroll 3
        for (int set = 0; set < sets; set++)
#pragma GCC unroll 32
            for (int j = 0; j < width; j++)
                sums[set][j] += weights[set * stride + i] * row[j];
    }
#pragma GCC unroll 3
    for (int set = 0; set < sets; set++)
#pragma GCC unroll 32
        for (int j = 0; j < width; j++)
            results[set * stride + first + j] = sums[set][j];
}

/* A narrow part takes as long as a wide one, so the last is moved back to overlap the one before. */
static inline __attribute__((always_inline)) void mix_sets(Matrix matrix, int sets, const double *weights,
                                                           double *results, int stride)
{
    int first = 0, columns = matrix.columns;
    for (; sets == 1 && first + WIDEST <= columns; first += WIDEST)
        mix_columns(matrix, sets, weights, first, WIDEST, results, stride);
    for (; first < columns && columns >= WIDE; first += WIDE)
        mix_columns(matrix, sets, weights, first + WIDE <= columns ? first : columns - WIDE, WIDE, results, stride);
    for (; first < columns && columns >= NARROW; first += NARROW)
        mix_columns(matrix, sets, weights, first + NARROW <= columns ? first : columns - NARROW, NARROW, results,
                    stride);
    for (; first < columns; first++)
        mix_columns(matrix, sets, weights, first, 1, results, stride);
}

void matrix_mix_rows(Matrix matrix, const double *weights, double *result)
{
    mix_sets(matrix, 1, weights, result, 0);
}

void matrix_mix_rows_together(Matrix matrix, int sets, const double *weights, double *results, int stride)
{
    sets == 2 ? mix_sets(matrix, 2, weights, results, stride) : mix_sets(matrix, 3, weights, results, stride);
}

void matrix_free(Matrix matrix)
{
    release(matrix.values);
}

static void add_row(double *restrict to, double factor, const double *restrict from, int count)
{
    for (int j = 0; j < count; j++)
        to[j] += factor * from[j];
}

Matrix matrix_product(Matrix a, Matrix b)
{
    Matrix product = matrix_new(a.rows, b.columns);
    for (int i = 0; i < a.rows; i++)
        for (int k = 0; k < a.columns; k++)
            add_row(matrix_row(product, i), matrix_row(a, i)[k], matrix_row(b, k), b.columns);
    return product;
}

Matrix matrix_inner(Matrix a, const double *weights, Matrix b)
{
    Matrix product = matrix_new(a.columns, b.columns);
    for (int k = 0; k < a.rows; k++)
        for (int i = 0; i < a.columns; i++)
            add_row(matrix_row(product, i), matrix_row(a, k)[i] * (weights ? weights[k] : 1), matrix_row(b, k),
                    b.columns);
    return product;
}

/* Gauss-Jordan elimination with row pivoting, on the matrix with the identity beside it. */
Matrix matrix_inverse(Matrix matrix)
{
    int n = matrix.rows;
    Matrix work = matrix_new(n, 2 * n), inverse = matrix_new(n, n);
    for (int i = 0; i < n; i++) {
        memcpy(matrix_row(work, i), matrix_row(matrix, i), (size_t)n * sizeof(double));
        matrix_row(work, i)[n + i] = 1;
    }
    for (int k = 0; k < n; k++) {
        int best = k;
        for (int i = k; i < n; i++)
            if (fabs(matrix_row(work, i)[k]) > fabs(matrix_row(work, best)[k]))
                best = i;
        double *row = matrix_row(work, k), *chosen = matrix_row(work, best), pivot = chosen[k];
        for (int j = 0; j < 2 * n; j++) {
            double value = chosen[j] / pivot;
            chosen[j] = row[j];
            row[j] = value;
        }
        for (int i = 0; i < n; i++)
            if (i != k)
                add_row(matrix_row(work, i), -matrix_row(work, i)[k], row, 2 * n);
    }
    for (int i = 0; i < n; i++)
        memcpy(matrix_row(inverse, i), matrix_row(work, i) + n, (size_t)n * sizeof(double));
    matrix_free(work);
    return inverse;
}

void matrix_apply(Matrix matrix, const double *values, double *result)
{
    for (int i = 0; i < matrix.rows; i++) {
        const double *row = matrix_row(matrix, i);
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int j = 0; j < matrix.columns; j++)
            sum += row[j] * values[j];
        result[i] = sum;
    }
}
