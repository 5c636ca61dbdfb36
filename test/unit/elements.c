/* The reference cells against closed forms: integrals and derivatives of monomials, and Gauss's theorem. */
#include "base/memory.h"
#include "check.h"
#include "element/element.h"
#include "element/subdivision.h"

/* The mean of x^a over the reference cell. */
static double mean_of_power(Kind kind, int a)
{
    int d = kind_info(kind)->base;
    if (kind == PYRAMID)
        return 3.0 / ((a + 1) * (a + 3));
    return tgamma(a + 1) * tgamma(d + 1) / tgamma(a + d + 1);
}

static void check_rules(const Element *e)
{
    for (int i = 0; i < e->points; i++)
        CHECK(e->weights[i] > 0, "%s p%d: weight %d is %g", kind_names[e->kind], e->table.order, i, e->weights[i]);
    for (int a = 0; a <= e->table.order + (e->kind != PYRAMID); a++) {
        double sum = 0;
        for (int i = 0; i < e->points; i++)
            sum += e->weights[i] * pow(e->xi[i].x, a);
        CHECK(fabs(sum - mean_of_power(e->kind, a)) < 1e-13, "%s p%d: mean of x^%d", kind_names[e->kind],
              e->table.order, a);
    }
}

static void check_basis(const Element *e)
{
    const Vector slope = {{0.7, -0.4, kind_info(e->kind)->dimension == 3 ? 0.9 : 0}}, at = {{0.21, 0.33, 0.17}};
    int p = e->table.order;
    double values[MOST_POINTS];
    for (int i = 0; i < e->points; i++)
        values[i] = pow(0.3 + dot(slope, e->xi[i]), p);
    for (int axis = -1; axis < kind_info(e->kind)->dimension; axis++) {
        double exact = axis < 0 ? pow(0.3 + dot(slope, at), p) : p * slope.at[axis] * pow(0.3 + dot(slope, at), p - 1);
        CHECK(fabs(basis_interpolate(e->basis, values, at, axis) - exact) < 1e-11, "%s p%d: axis %d",
              kind_names[e->kind], p, axis);
    }
}

/* The flux of (x, y, z) out of any cell is its dimension times its measure. */
static void check_faces(const Element *e)
{
    const KindInfo *info = kind_info(e->kind);
    double flux = 0;
    for (int index = 0; index < info->faces; index++) {
        Face face = table_face(e->table, index);
        for (int j = face.start; j < face.start + face.size; j++)
            flux += e->face_weights[j] * dot(info->normal[index], e->xi[e->points + j]);
    }
    CHECK(fabs(flux - info->dimension) < 1e-13, "%s p%d: flux %g", kind_names[e->kind], e->table.order, flux);
}

static double folded_input(const double *values, Twins twins, Parity parity)
{
    return values[twins.one] + (parity == EVEN ? 1 : -1) * values[twins.other];
}

/* The folded operators on a flux F and its inward component on the sides must give -div(F). F has no symmetry. */
static void check_folding(const Element *e)
{
    CellTable t = e->table;
    int dimension = BASE_DIMENSION(t.base);
    const Vector slope = {{0.7, -0.4, dimension == 3 ? 0.9 : 0}}, direction = {{0.5, 0.2, dimension == 3 ? -0.3 : 0}};
    double flux[3 * MOST_POINTS], inward[MOST_FACE_POINTS], parts[2][MOST_TWINS] = {{0}};
    for (int k = 0; k < dimension * e->points; k++)
        flux[k] = direction.at[k / e->points] * pow(0.3 + dot(slope, e->xi[k % e->points]), t.order);
    for (int side = 0; side <= t.base; side++)
        for (int j = table_face(t, side).start; j < table_face(t, side + 1).start; j++)
            inward[j] = -dot(direction, kind_info(e->kind)->normal[side]) *
                        pow(0.3 + dot(slope, e->xi[e->points + j]), t.order);
    const double *entry = e->constants + table_operator(t, 0, FOLDED, 0);
    for (Parity parity = EVEN; parity <= ODD; parity++)
        for (int k = -folded_fluxes(t, parity); k < folded_sides(t, parity); k++) {
            double input = k < 0 ? folded_input(flux, e->mirror.fluxes[k + folded_fluxes(t, parity)], parity)
                                 : folded_input(inward, e->mirror.sides[k], parity);
            for (int part = 0; part < folded_points(t, parity); part++)
                parts[parity][part] += *entry++ * input;
        }
    for (int k = 0; k < 2 * folded_points(t, EVEN); k++) {
        int point = k % 2 ? e->mirror.points[k / 2].other : e->mirror.points[k / 2].one;
        double found = parts[EVEN][k / 2] + (k % 2 ? -1 : 1) * parts[ODD][k / 2];
        double exact = -t.order * dot(direction, slope) * pow(0.3 + dot(slope, e->xi[point]), t.order - 1);
        CHECK(fabs(found - exact) < 1e-9, "%s p%d: divergence %g at point %d, not %g", kind_names[e->kind], t.order,
              found, point, exact);
    }
}

/* The fraction of the cell with x < 0.37, from its subdivision. */
static void check_subdivision(Kind kind)
{
    Subdivision s = subdivision_create(kind, 4, 1);
    double values[125];
    for (int i = 0; i < s.node_count; i++)
        values[i] = 0.37 - s.nodes[i].x;
    double fraction = subdivision_fractions(&s, values, NULL, NULL).positive;
    double beyond = pow(0.63, BASE_DIMENSION(kind_info(kind)->base));
    if (kind == PYRAMID)
        beyond += 1.5 * 0.37 * 0.63 * 0.63;
    CHECK(fabs(fraction - (1 - beyond)) < 1e-13, "%s: share %g", kind_names[kind], fraction);
    subdivision_free(&s);
}

int main(void)
{
    const int symmetries[KIND_COUNT] = {[TRI] = 6, [QUAD] = 8, [TET] = 24, [HEX] = 48, [PRISM] = 12, [PYRAMID] = 8};
    for (Kind kind = 0; kind < KIND_COUNT; kind++) {
        Symmetry found[MOST_SYMMETRIES];
        CHECK(kind_symmetries(kind, found) == symmetries[kind], "%s: symmetries", kind_names[kind]);
        check_subdivision(kind);
        for (int order = 1; order <= MOST_ORDER; order++) {
            check_rules(element_of(kind, order));
            check_basis(element_of(kind, order));
            check_faces(element_of(kind, order));
            if (kind_info(kind)->base > 1)
                check_folding(element_of(kind, order));
        }
    }
    return failures != 0;
}
