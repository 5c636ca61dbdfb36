/* What the pyramid has in place of a simplex's polynomials. With a = x / (1 - z) and b = y / (1 - z), its
 * space is spanned by a^i b^j (1 - z)^max(i, j) z^k for max(i, j) + k <= p. That holds the polynomials of degree p,
 * and meets a tetrahedron's and a hexahedron's on its faces (Bergot, Cohen and Durufle, J. Sci. Comput. 42, 2010). */
#pragma once

/* The Bernstein basis of Chan and Warburton (SIAM J. Sci. Comput. 38, 2016), from the apex down, or its derivative. */
void pyramid_bernstein(int order, const double *xi, int axis, double *values);

/* The Gauss points in z for the pyramid's weight (1 - z)^2. */
void pyramid_layer_heights(int count, double *heights);
