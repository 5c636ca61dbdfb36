#include "element/element.h"

#include <string.h>

#include "base/ledger.h"
#include "base/memory.h"
#include "element/folding.h"

static void store(double *to, double factor, Matrix matrix)
{
    for (int i = 0; i < matrix.rows * matrix.columns; i++)
        to[i] = factor * matrix.values[i];
    matrix_free(matrix);
}

static Matrix mass_matrix(const SimplexBasis *basis)
{
    Rule exact = simplex_exact_rule(basis->dimension, 2 * basis->order);
    Matrix values = simplex_basis_at(basis, exact.points, exact.count, -1);
    Matrix mass = matrix_inner(values, exact.weights, values);
    matrix_free(values);
    rule_free(exact);
    return mass;
}

/* The adjoint of `matrix` between two spaces: inverse_mass matrix^T range_mass. */
static Matrix adjoint(Matrix inverse_mass, Matrix matrix, Matrix range_mass)
{
    Matrix tested = matrix_inner(matrix, NULL, range_mass), result = matrix_product(inverse_mass, tested);
    matrix_free(tested);
    return result;
}

/* Gram-Schmidt on the polynomials of lower degree, then on the monomials of top degree. */
static Matrix orthonormal_modes(int dimension, int order, Rule nodes, Matrix mass)
{
    int n = nodes.count;
    Matrix lower = bernstein_at(dimension, order - 1, nodes.points, n, -1);
    Matrix full = bernstein_at(dimension, order, nodes.points, n, -1);
    Matrix modes = matrix_new(n, n), tests = matrix_new(n, n);
    for (int k = 0; k < n; k++) {
        double *mode = matrix_row(modes, k), *test = matrix_row(tests, k);
        for (int i = 0; i < n; i++)
            mode[i] = matrix_row(k < lower.columns ? lower : full, i)[k];
        for (int pass = 0; pass < 2 * k; pass++) {
            double overlap = inner_product(matrix_row(tests, pass % k), mode, n);
            for (int i = 0; i < n; i++)
                mode[i] -= overlap * matrix_row(modes, pass % k)[i];
        }
        matrix_apply(mass, mode, test);
        double length = sqrt(inner_product(mode, test, n));
        for (int i = 0; i < n; i++)
            mode[i] /= length, test[i] /= length;
    }
    matrix_free(lower);
    matrix_free(full);
    matrix_free(modes);
    return tests;
}

/* Mass changes by weights . divergence, which must vanish; the tabulated points leave more than round-off. */
static void fix_column_sums(Matrix matrix, const double *weights, double factor, const double *sums)
{
    for (int j = 0; j < matrix.columns; j++) {
        double excess = sums ? -factor * sums[j] : 0;
        for (int i = 0; i < matrix.rows; i++)
            excess += weights[i] * matrix_row(matrix, i)[j];
        for (int i = 0; i < matrix.rows; i++)
            matrix_row(matrix, i)[j] -= excess;
    }
}

/* The derivative of a pyramid's function is not in its space, so it is projected there. */
static Matrix derivative_matrix(const SimplexBasis *basis, Rule nodes, Matrix inverse_mass, int axis)
{
    if (basis->dimension != PYRAMID_BASE)
        return simplex_basis_at(basis, nodes.points, nodes.count, axis);
    Rule exact = simplex_exact_rule(basis->dimension, 2 * basis->order);
    Matrix values = simplex_basis_at(basis, exact.points, exact.count, -1);
    Matrix slopes = simplex_basis_at(basis, exact.points, exact.count, axis);
    Matrix tested = matrix_inner(values, exact.weights, slopes), derivative = matrix_product(inverse_mass, tested);
    matrix_free(values);
    matrix_free(slopes);
    matrix_free(tested);
    rule_free(exact);
    return derivative;
}

/* Gauss's points make the mass matrix of a square diagonal. */
static Matrix side_mass_matrix(int base, int side, int order, Rule face)
{
    if (base == PYRAMID_BASE && side == PYRAMID_FLOOR) {
        Matrix mass = matrix_new(face.count, face.count);
        for (int i = 0; i < face.count; i++)
            matrix_row(mass, i)[i] = face.weights[i];
        return mass;
    }
    int dimension = BASE_DIMENSION(base) - 1;
    Rule nodes = simplex_solution_rule(dimension, order);
    SimplexBasis basis = simplex_basis(dimension, dimension ? order : 0, nodes.points);
    Matrix mass = mass_matrix(&basis);
    matrix_free(basis.from_bernstein);
    rule_free(nodes);
    return mass;
}

static void build_operators(const SimplexBasis *basis, double *operators)
{
    int base = basis->dimension, p = basis->order;
    Rule nodes = simplex_solution_rule(base, p);
    Matrix mass = mass_matrix(basis), inverse_mass = matrix_inverse(mass);

    for (int axis = 0; axis < BASE_DIMENSION(base); axis++) {
        Matrix derivative = derivative_matrix(basis, nodes, inverse_mass, axis);
        Matrix weak = adjoint(inverse_mass, derivative, mass);
        fix_column_sums(weak, nodes.weights, 0, NULL);
        store(operators + operator_offset(base, p, WEAK_DIVERGENCE, axis), 1, weak);
        store(operators + operator_offset(base, p, DERIVATIVE, axis), 1, derivative);
    }
    for (int side = 0; side <= base; side++) {
        Rule face = simplex_face_rule(base, side, simplex_solution_rule, p);
        Matrix trace = simplex_basis_at(basis, face.points, face.count, -1);
        Matrix face_mass = side_mass_matrix(base, side, p, face), lift = adjoint(inverse_mass, trace, face_mass);
        fix_column_sums(lift, nodes.weights, 1, face.weights);
        store(operators + operator_offset(base, p, LIFT, side), table_face_weight((CellTable){base, 0, p}, side), lift);
        store(operators + operator_offset(base, p, TRACE, side), 1, trace);
        matrix_free(face_mass);
        rule_free(face);
    }
    store(operators + operator_offset(base, p, MODES, 0), 1, orthonormal_modes(base, p, nodes, mass));
    matrix_free(mass);
    matrix_free(inverse_mass);
    rule_free(nodes);
}

static Element *build_element(Kind kind, int order)
{
    CellTable table = kind_table(kind, order);
    Element *element = NEW(Element, 1);
    *element = (Element){kind,
                         table,
                         solution_basis(kind, order),
                         table_points(table),
                         table_face_points(table),
                         .constants = NEW(double, table_constants(table))};
    build_operators(&element->basis->base, element->constants);
    build_operators(&element->basis->line, element->constants + table_operator(table, 1, DERIVATIVE, 0));

    double *weights = element->constants + table_weights(table);
    element->weights = weights;
    element->face_weights = weights + element->points;
    for (int face = -1, at = 0; face < table_faces(table); face++) {
        Rule rule = cell_rule(kind, face, simplex_solution_rule, order);
        double total = face < 0 ? 1 : table_face_weight(table, face);
        for (int i = 0; i < rule.count; i++, at++) {
            element->xi[at] = rule.points[i];
            weights[at] = total * rule.weights[i];
        }
        rule_free(rule);
    }
    fold_operators(element);
    return element;
}

const Element *element_of(Kind kind, int order)
{
    static Element *_Atomic elements[KIND_COUNT][MOST_ORDER + 1];
    if (!elements[kind][order]) {
        ledger_pause();
        if (!elements[kind][order])
            elements[kind][order] = build_element(kind, order);
        ledger_resume();
    }
    return elements[kind][order];
}

Matrix element_projection(const Element *element, int face, Rule rule)
{
    /* On a face the cell's basis is redundant, so use the face's own: its coordinates are the remaining weights. */
    const KindInfo *info = kind_info(element->kind);
    int order = element->table.order, corners = face < 0 ? 0 : info->face_corner_count[face];
    Vector *points = NEW(Vector, rule.count);
    for (int i = 0; i < rule.count; i++) {
        double all[MOST_CORNERS], w[4] = {0};
        corner_weights(element->kind, rule.points[i], all);
        for (int j = 0; j < corners; j++)
            w[j] = all[info->face_corner[face][j]];
        points[i] = face < 0 ? rule.points[i] : vector(w[1] + w[3], w[2] + w[3], 0);
    }
    const Basis *basis = face < 0 ? element->basis : solution_basis(corners == 3 ? TRI : QUAD, order);
    Matrix values =
        corners == 2 ? simplex_basis_at(&basis->line, points, rule.count, -1) : basis_at(basis, points, rule.count, -1);
    Matrix mass = matrix_inner(values, rule.weights, values), inverse = matrix_inverse(mass);
    Matrix projection = matrix_new(values.columns, rule.count);
    for (int i = 0; i < projection.rows; i++)
        for (int k = 0; k < rule.count; k++)
            matrix_row(projection, i)[k] =
                rule.weights[k] * inner_product(matrix_row(inverse, i), matrix_row(values, k), values.columns);
    matrix_free(values);
    matrix_free(mass);
    matrix_free(inverse);
    release(points);
    return projection;
}

void match_face_points(int order, uint8_t matches[ORIENTATION_COUNT][MOST_POINTS_ON_FACE])
{
    memset(matches, 0, ORIENTATION_COUNT * sizeof *matches);
    for (int orientation = 0; orientation < ORIENTATION_COUNT; orientation++) {
        int corners = orientation_corner_count(orientation);
        Kind kind = corners == 3 ? TRI : QUAD;
        Rule rule = corners == 2 ? simplex_solution_rule(1, order) : cell_rule(kind, -1, simplex_solution_rule, order);
        for (int i = 0; i < rule.count; i++) {
            double weights[MOST_CORNERS];
            Vector image = {0};
            corner_weights(kind, rule.points[i], weights);
            for (int j = 0; j < corners; j++)
                image = along(image, weights[j], kind_info(kind)->corner[face_orientations[orientation][j]]);
            for (int k = 0; k < rule.count; k++)
                if (distance(rule.points[k], image) < 1e-9)
                    matches[orientation][i] = (uint8_t)k;
        }
        rule_free(rule);
    }
}

double element_face_integral(const Element *element, int face, const double *values)
{
    Face points = table_face(element->table, face);
    return kind_info(element->kind)->measure *
           inner_product(element->face_weights + points.start, values + points.start, points.size);
}
