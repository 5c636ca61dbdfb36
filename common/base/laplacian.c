#include "base/laplacian.h"

#include <string.h>

#include "base/memory.h"
#include "base/vector.h"

enum { MOST_ITERATIONS = 300 };

/* A correction that is constant on aggregates falls short by about this much (Braess, Computing 55, 1995). */
static const double OVER_CORRECTION = 1.7;

struct Laplacian {
    int count;
    size_t *starts; /* of each node's links */
    int *others;
    double *weights, *grounded, *diagonal;
    int *aggregates; /* each node's in the coarser graph, or -1 */
    Laplacian *coarser;
    double *sources, *x; /* for its part in a finer graph's cycle */
};

/* Edges between the same two nodes become one. */
static Laplacian *graph_of(int count, const GraphEdge *edges, size_t edge_count)
{
    Laplacian *g = NEW(Laplacian, 1);
    *g = (Laplacian){.count = count,
                     .starts = NEW(size_t, count + 2),
                     .grounded = NEW(double, count),
                     .diagonal = NEW(double, count)};
    for (const GraphEdge *e = edges; e < edges + edge_count; e++)
        if (e->to < 0)
            g->grounded[e->from] += e->weight;
        else
            g->starts[e->from + 2]++, g->starts[e->to + 2]++;
    for (int node = 0; node < count; node++)
        g->starts[node + 2] += g->starts[node + 1];
    g->others = NEW(int, g->starts[count + 1]);
    g->weights = NEW(double, g->starts[count + 1]);
    for (const GraphEdge *e = edges; e < edges + edge_count; e++)
        for (int end = 0; end < 2 && e->to >= 0; end++) {
            size_t at = g->starts[(end ? e->to : e->from) + 1]++;
            g->others[at] = end ? e->from : e->to;
            g->weights[at] = e->weight;
        }
    size_t kept = 0, *places = NEW(size_t, count); /* of the present node's link to each, plus one */
    for (int node = 0; node < count; node++) {
        size_t at = g->starts[node], first = g->starts[node] = kept;
        g->diagonal[node] = g->grounded[node];
        for (; at < g->starts[node + 1]; at++) {
            int other = g->others[at];
            double weight = g->weights[at];
            g->diagonal[node] += weight;
            if (places[other] <= first) {
                g->others[kept] = other;
                g->weights[kept] = 0;
                places[other] = ++kept;
            }
            g->weights[places[other] - 1] += weight;
        }
    }
    g->starts[count] = kept;
    release(places);
    return g;
}

/* Each node pairs with its strongest free neighbour, or if that is much weaker than its strongest, joins that one. */
static Laplacian *pair_up(const Laplacian *g, int *aggregates)
{
    int count = 0;
    memset(aggregates, -1, (size_t)g->count * sizeof *aggregates);
    for (int node = 0; node < g->count; node++) {
        int best[2] = {-1, -1}; /* free, and taken */
        double weight[2] = {0};
        for (size_t at = g->starts[node]; at < g->starts[node + 1] && aggregates[node] < 0; at++) {
            int taken = aggregates[g->others[at]] >= 0;
            if (g->weights[at] > 1.001 * weight[taken])
                best[taken] = g->others[at], weight[taken] = g->weights[at];
        }
        if (best[0] >= 0 && weight[0] > 0.25 * weight[1])
            aggregates[node] = aggregates[best[0]] = count++;
        else if (best[1] >= 0)
            aggregates[node] = aggregates[best[1]];
    }
    LIST(GraphEdge) edges = {0};
    for (int node = 0; node < g->count; node++) {
        if (aggregates[node] >= 0 && g->grounded[node] > 0)
            APPEND(edges, (GraphEdge){aggregates[node], -1, g->grounded[node]});
        for (size_t at = g->starts[node]; at < g->starts[node + 1]; at++)
            if (aggregates[g->others[at]] > aggregates[node] && aggregates[node] >= 0)
                APPEND(edges, (GraphEdge){aggregates[node], aggregates[g->others[at]], g->weights[at]});
    }
    Laplacian *coarser = graph_of(count, edges.items, edges.count);
    release(edges.items);
    return coarser;
}

Laplacian *laplacian_create(int node_count, const GraphEdge *edges, size_t edge_count)
{
    Laplacian *finest = graph_of(node_count, edges, edge_count);
    for (Laplacian *g = finest; g->starts[g->count]; g = g->coarser) {
        g->aggregates = NEW(int, g->count);
        Laplacian *pairs = g->coarser = pair_up(g, g->aggregates);
        if (pairs->count > 8) {
            int *second = NEW(int, pairs->count);
            g->coarser = pair_up(pairs, second);
            for (int node = 0; node < g->count; node++)
                g->aggregates[node] = g->aggregates[node] < 0 ? -1 : second[g->aggregates[node]];
            laplacian_free(pairs);
            release(second);
        }
        g->coarser->sources = NEW(double, g->coarser->count);
        g->coarser->x = NEW(double, g->coarser->count);
    }
    return finest;
}

void laplacian_free(Laplacian *g)
{
    if (g->coarser)
        laplacian_free(g->coarser);
    void *owned[] = {g->starts, g->others, g->weights, g->grounded, g->diagonal, g->aggregates, g->sources, g->x, g};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}

static double pull_of_neighbours(const Laplacian *g, int node, const double *x)
{
    double sum = 0;
    for (size_t at = g->starts[node]; at < g->starts[node + 1]; at++)
        sum += g->weights[at] * x[g->others[at]];
    return sum;
}

static void relax(const Laplacian *g, const double *sources, double *x, bool backwards)
{
    for (int k = 0; k < g->count; k++) {
        int node = backwards ? g->count - 1 - k : k;
        x[node] = g->diagonal[node] > 0 ? (sources[node] + pull_of_neighbours(g, node, x)) / g->diagonal[node] : 0;
    }
}

/* A symmetric W-cycle that improves x. */
static void cycle(const Laplacian *g, const double *sources, double *x)
{
    relax(g, sources, x, false);
    const Laplacian *coarser = g->coarser;
    if (!coarser)
        return;
    memset(coarser->sources, 0, (size_t)coarser->count * sizeof(double));
    memset(coarser->x, 0, (size_t)coarser->count * sizeof(double));
    for (int node = 0; node < g->count; node++)
        if (g->aggregates[node] >= 0)
            coarser->sources[g->aggregates[node]] +=
                sources[node] + pull_of_neighbours(g, node, x) - g->diagonal[node] * x[node];
    for (int visit = 0; visit < 2; visit++)
        cycle(coarser, coarser->sources, coarser->x);
    for (int node = 0; node < g->count; node++)
        x[node] += g->aggregates[node] >= 0 ? OVER_CORRECTION * coarser->x[g->aggregates[node]] : 0;
    relax(g, sources, x, true);
}

double laplacian_solve(Laplacian *g, const double *sources, double tolerance, double *x)
{
    int n = g->count;
    size_t bytes = (size_t)n * sizeof(double);
    double *residual = memcpy(NEW(double, n), sources, bytes), *direction = NEW(double, n), *work = NEW(double, n);
    double goal = tolerance * tolerance * inner_product(sources, sources, n), before = INFINITY;
    memset(x, 0, bytes);
    for (int iteration = 0; iteration < MOST_ITERATIONS && inner_product(residual, residual, n) > goal; iteration++) {
        cycle(g, residual, memset(work, 0, bytes));
        double now = inner_product(residual, work, n);
        for (int node = 0; node < n; node++)
            direction[node] = work[node] + now / before * direction[node];
        for (int node = 0; node < n; node++)
            work[node] = g->diagonal[node] * direction[node] - pull_of_neighbours(g, node, direction);
        double step = now / inner_product(direction, work, n);
        if (!(step > 0 && isfinite(step)))
            break;
        for (int node = 0; node < n; node++) {
            x[node] += step * direction[node];
            residual[node] -= step * work[node];
        }
        before = now;
    }
    double left = sqrt(inner_product(residual, residual, n) / larger(inner_product(sources, sources, n), 1e-300));
    release(residual);
    release(direction);
    release(work);
    return left;
}
