/* From a lattice to an element's points, polynomials and their derivatives are exact, by lines or not. */
#include "element/interpolation.h"
#include "check.h"

enum { STRIDE = MOST_POINTS + MOST_FACE_POINTS };

/* A power of a linear function that differs from field to field, or its derivative. */
static double polynomial(int field, int degree, Vector xi, int axis)
{
    Vector slope = vector(0.3 + 0.1 * field, -0.4, 0.2);
    double linear = 0.7 + dot(slope, xi);
    return axis < 0 ? pow(linear, degree) : degree * slope.at[axis] * pow(linear, degree - 1);
}

static void check(const Element *element, int degree, int axis)
{
    Vector nodes[MOST_POINTS];
    double nodal[3][STRIDE], results[3][STRIDE], worst = 0;
    int fields = 1 + degree % 3;
    lattice_points(element->kind, degree, nodes);
    for (int field = 0; field < fields; field++)
        for (int k = 0; k < lattice_size(element->kind, degree); k++)
            nodal[field][k] = polynomial(field, degree, nodes[k], -1);
    Interpolation interpolation = interpolation_create(element, degree, axis);
    interpolate(&interpolation, fields, nodal[0], results[0], STRIDE);
    for (int field = 0; field < fields; field++)
        for (int i = 0; i < element->points + element->face_points; i++)
            worst = larger(worst, fabs(results[field][i] - polynomial(field, degree, element->xi[i], axis)));
    CHECK(worst < 1e-10, "%s, p = %d, from degree %d, axis %d: off by %g", kind_names[element->kind],
          element->table.order, degree, axis, worst);
    interpolation_free(&interpolation);
}

int main(void)
{
    const Kind kinds[] = {TRI, QUAD, HEX};
    for (int k = 0; k < 3; k++)
        for (int order = 1; order <= MOST_ORDER; order++)
            for (int degree = 1; degree <= MOST_ORDER; degree++)
                for (int axis = -1; axis < kind_info(kinds[k])->dimension; axis++)
                    check(element_of(kinds[k], order), degree, axis);
    return failures != 0;
}
