/* What the pyramid has in place of a simplex's polynomials and rules. With a = x / (1 - z) and b = y / (1 - z), its
 * space is spanned by a^i b^j (1 - z)^max(i, j) z^k for max(i, j) + k <= p. That holds the polynomials of degree p,
 * and meets a tetrahedron's and a hexahedron's on its faces (Bergot, Cohen and Durufle, J. Sci. Comput. 42, 2010). */
#pragma once
#include "element/rule.h"

/* The Bernstein basis of Chan and Warburton (SIAM J. Sci. Comput. 38, 2016), from the apex down, or its derivative. */
void pyramid_bernstein(int order, const double *xi, int axis, double *values);

/* Layers of Gauss points that thin out towards the apex. The weights integrate the whole space. */
Rule pyramid_solution_rule(int order);
/* Exact up to `degree` in each of a, b and z. */
Rule pyramid_exact_rule(int degree);
