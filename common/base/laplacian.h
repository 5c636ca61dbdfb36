/* Solves a weighted graph's Laplace equation in time linear in its size: conjugate gradients, preconditioned by
 * multigrid on aggregates of pairs of pairs (Notay, ETNA 37, 2010). Nodes are relaxed and paired within blocks of
 * consecutive numbers, so the result does not depend on how ranks or threads share the blocks. */
#pragma once
#include "base/graph.h"

typedef struct Laplacian Laplacian;

/* Both are collective. Takes the edges as graph_create does. Every node that has one must have a way to the ground. */
Laplacian *laplacian_create(const Team *team, int node_count, const GraphEdge *edges, size_t edge_count);
/* Finds x such that each node's sum of weight * (x - the other end's x) is its source, to `tolerance` of the sources'
 * norm or as nearly as a few hundred iterations do. Returns the fraction of that norm that is left. A rank gives and
 * gets its equal partition of the nodes. */
double laplacian_solve(Laplacian *laplacian, const double *sources, double tolerance, double *x);
void laplacian_free(Laplacian *laplacian);
