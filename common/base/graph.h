/* A weighted graph whose nodes the ranks hold in whole blocks, and the coarser graph of its aggregates. */
#pragma once
#include "base/route.h"

/* One way only: an edge between two nodes is given from each of them. */
typedef struct {
    int32_t from, to; /* `to` is -1 for an edge to the ground */
    double weight;
} GraphEdge;

typedef struct {
    const Team *team;
    int total, block_size;
    int first, count; /* this rank's nodes */
    size_t *starts;   /* of each node's links */
    /* A node of the same block; or, for any other, a place beyond `count` that `outer` fills. */
    int32_t *others;
    double *weights, *grounded, *diagonal;
    int outer_count;
    Route outer;
} Graph;

/* Collective. Any rank may give any edge. Edges between the same two nodes are summed, in the ranks' order. */
Graph graph_create(const Team *team, int total, int block_size, const GraphEdge *edges, size_t count);
void graph_free(Graph *graph);
/* Collective. Its item k is the node with the number first + k. */
Route graph_route(const Graph *graph, const Team *team, int first, int count);

/* Collective. Sets each node's aggregate among this rank's, or -1 for one that has no links. The route's items are
 * those aggregates, and its rows the nodes of the graph that is returned. */
Graph graph_coarsen(const Graph *graph, int32_t *aggregates, int *aggregate_count, Route *route);
