/* Solves a weighted graph's Laplace equation in time linear in its size: conjugate gradients, preconditioned by
 * multigrid on aggregates of pairs of pairs (Notay, ETNA 37, 2010). It uses one thread, so its result is repeatable. */
#pragma once
#include <stddef.h>

typedef struct {
    int from, to; /* `to` is -1 for an edge to the ground, where the solution is zero */
    double weight;
} GraphEdge;

typedef struct Laplacian Laplacian;

/* Every node that has an edge must have a way to the ground. */
Laplacian *laplacian_create(int node_count, const GraphEdge *edges, size_t edge_count);
void laplacian_free(Laplacian *laplacian);
/* Finds x such that each node's sum of weight * (x - the other end's x) is its source, to `tolerance` of the sources'
 * norm or as nearly as a few hundred iterations do. Returns the fraction of that norm that is left. */
double laplacian_solve(Laplacian *laplacian, const double *sources, double tolerance, double *x);
