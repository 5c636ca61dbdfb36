/* Quadrature rules on the reference cells. Weights sum to 1. */
#pragma once
#include "element/kind.h"

typedef struct {
    int count;
    Vector *points;
    double *weights;
} Rule;

/* Where these take a dimension, PYRAMID_BASE gives the pyramid's. */
/* The solution points of a simplex of dimension 0 to 3: Gauss-Legendre, Williams-Shunn or Shunn-Ham. */
Rule simplex_solution_rule(int dimension, int order);
/* Exact for polynomials up to `degree`. */
Rule simplex_exact_rule(int dimension, int degree);
typedef Rule SimplexRule(int dimension, int order_or_degree);
/* The rule of one face of a simplex, in the simplex's coordinates. */
Rule simplex_face_rule(int dimension, int side, SimplexRule *simplex_rule, int order_or_degree);
/* The product of the factors' rules, over the cell (face -1) or over one face. */
Rule cell_rule(Kind kind, int face, SimplexRule *simplex_rule, int order_or_degree);
void rule_free(Rule rule);
