#include "element/divergence.h"

#include <stdint.h>

#include "base/ledger.h"
#include "base/memory.h"

enum { LEAST_SPARSE_ORDER = 2 };

/* A matrix that has the same few entries in each row, and where they are. */
typedef struct {
    int rows, width;
    double *values;
    uint16_t *columns;
} Sparse;

/* The matrices are transposed. On a hexahedron two of them are mostly zeros, and the sparse ones stand for them. */
typedef struct {
    Matrix divergence; /* of a flow */
    Matrix repair;     /* the gradient whose divergence is a given one, less its mean; or on those its potential */
    Sparse sparse_divergence, sparse_gradient;
} Operators;

static Sparse sparse_of(Matrix matrix, int width)
{
    Sparse sparse = {matrix.rows, width, NEW(double, matrix.rows *width), NEW(uint16_t, matrix.rows * width)};
    for (int i = 0; i < matrix.rows; i++)
        for (int j = 0, at = i * width; j < matrix.columns; j++)
            if (matrix_row(matrix, i)[j] != 0) {
                sparse.values[at] = matrix_row(matrix, i)[j];
                sparse.columns[at++] = (uint16_t)j;
            }
    return sparse;
}

static void sparse_apply(const Sparse *sparse, const double *values, double *result)
{
    for (int i = 0; i < sparse->rows; i++) {
        double sum = 0;
        for (int at = i * sparse->width; at < (i + 1) * sparse->width; at++)
            sum += sparse->values[at] * values[sparse->columns[at]];
        result[i] = sum;
    }
}

/* Adds one factor's operator, as a matrix over the whole cell, to `whole` from a row and a column on. */
static void add_expanded(const Element *element, int factor, Operator which, int index, double sign, Matrix whole,
                         int first_row, int first_column)
{
    Factor f = table_factor(element->table, factor);
    const double *small = element->constants + table_operator(element->table, factor, which, index);
    int columns = which == LIFT ? table_side_size(element->table, factor, index) : f.size;
    for (int point = 0; point < element->points; point++) {
        int inner = point % f.inner, row = point / f.inner % f.size, outer = point / f.inner / f.size;
        double *to = matrix_row(whole, first_row + point) + first_column;
        for (int k = 0; k < columns; k++)
            to[(outer * columns + k) * f.inner + inner] += sign * small[row * columns + k];
    }
}

static Operators *build_operators(const Element *element)
{
    CellTable table = element->table;
    int n = element->points, inside = table_dimension(table) * n;
    Matrix divergence = matrix_new(n, inside + element->face_points), gradient = matrix_new(inside, n);
    for (int axis = 0; axis < table_dimension(table); axis++) {
        int factor = table_factor_of_axis(table, axis), index = factor ? 0 : axis;
        add_expanded(element, factor, WEAK_DIVERGENCE, index, -1, divergence, 0, axis * n);
        add_expanded(element, factor, DERIVATIVE, index, 1, gradient, axis * n, 0);
    }
    for (int index = 0; index < table_faces(table); index++) {
        Face face = table_face(table, index);
        add_expanded(element, face.factor, LIFT, face.side, 1, divergence, 0, inside + face.start);
    }
    /* The Laplacian is blind to constants; adding the mean makes it regular and leaves the gradients as they are. */
    Matrix laplacian = matrix_new(n, n);
    for (int i = 0; i < n; i++)
        for (int k = 0; k < inside; k++)
            for (int j = 0; j < n && matrix_row(divergence, i)[k] != 0; j++)
                matrix_row(laplacian, i)[j] += matrix_row(divergence, i)[k] * matrix_row(gradient, k)[j];
    for (int i = 0; i < n * n; i++)
        laplacian.values[i] -= element->weights[i % n];
    Matrix inverse = matrix_inverse(laplacian);
    Operators *operators = NEW(Operators, 1);
    int line = table.order + 1;
    if (element->kind == HEX && table.order >= LEAST_SPARSE_ORDER) {
        *operators = (Operators){.repair = matrix_transposed(inverse),
                                 .sparse_divergence = sparse_of(divergence, 3 * (line + 2)),
                                 .sparse_gradient = sparse_of(gradient, line)};
    } else {
        Matrix repair = matrix_product(gradient, inverse);
        *operators = (Operators){.divergence = matrix_transposed(divergence), .repair = matrix_transposed(repair)};
        matrix_free(repair);
    }
    matrix_free(divergence);
    matrix_free(gradient);
    matrix_free(laplacian);
    matrix_free(inverse);
    return operators;
}

static const Operators *operators_of(const Element *element)
{
    static Operators *_Atomic kept[KIND_COUNT][MOST_ORDER + 1];
    Operators *_Atomic *operators = &kept[element->kind][element->table.order];
    if (!*operators) {
        ledger_pause();
        if (!*operators)
            *operators = build_operators(element);
        ledger_resume();
    }
    return *operators;
}

void element_divergence(const Element *element, const double *flow, double *divergence)
{
    const Operators *operators = operators_of(element);
    if (operators->sparse_divergence.rows)
        sparse_apply(&operators->sparse_divergence, flow, divergence);
    else
        matrix_mix_rows(operators->divergence, flow, divergence);
}

void element_level_divergence(const Element *element, double *flow)
{
    const Operators *operators = operators_of(element);
    double divergence[MOST_POINTS], potential[MOST_POINTS], excess[3 * MOST_POINTS];
    bool is_sparse = operators->sparse_gradient.rows;
    element_divergence(element, flow, divergence);
    matrix_mix_rows(operators->repair, divergence, is_sparse ? potential : excess);
    if (is_sparse)
        sparse_apply(&operators->sparse_gradient, potential, excess);
    for (int i = 0; i < table_dimension(element->table) * element->points; i++)
        flow[i] -= excess[i];
}
