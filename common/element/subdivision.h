/* A reference cell cut into small simplices, on which a field is taken as linear. */
#pragma once
#include "element/basis.h"

typedef struct {
    Kind kind;
    int divisions, node_count, piece_count;
    Vector *nodes;
    Piece *pieces;
    Matrix from_solution; /* takes values at the solution points to the nodes */
} Subdivision;

Subdivision subdivision_create(Kind kind, int divisions, int order);
void subdivision_free(Subdivision *subdivision);

enum { MOST_SIMPLICES = 6 };
/* Cuts a cell into simplices of its corners, each face through its corner of lowest rank, so that cells which agree
 * on the ranks agree on their common face. Returns how many. */
int cut_into_simplices(Kind kind, const int *ranks, int simplices[MOST_SIMPLICES][4]);

/* The fraction of a simplex on which the linear function with these corner values is positive. */
double positive_fraction(const double *values, int dimension);

/* phi as a near distance, in widths, which a straight line between two nodes follows far better. */
double straightened(double phi, double level);

/* The fractions of a cell on which a is positive, and on which a and b differ in sign. Pieces are weighted by
 * `weights` at the nodes, or equally if that is null. b may be null. */
typedef struct {
    double positive, differing;
} SignFractions;

SignFractions subdivision_fractions(const Subdivision *subdivision, const double *a, const double *b,
                                    const double *weights);
