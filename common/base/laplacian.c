#include "base/laplacian.h"

#include <string.h>

#include "base/memory.h"

enum { MOST_ITERATIONS = 300, BLOCK_SIZE = 4096 };

/* A correction that is constant on aggregates falls short by about this much (Braess, Computing 55, 1995). */
static const double OVER_CORRECTION = 1.7;

typedef struct Stage Stage;

struct Stage {
    Graph graph;
    double *sources, *x; /* the second also has the places beyond the nodes */
    /* The rest is null in the coarsest. */
    Stage *coarser;
    int32_t *aggregates;
    int aggregate_count;
    double *by_aggregate;
    Route to_coarser;
};

struct Laplacian {
    Stage *finest;
    Route from_partition;
};

static Stage *stage_create(Graph graph)
{
    Stage *s = NEW(Stage, 1);
    *s = (Stage){graph, NEW(double, graph.count), .x = NEW(double, graph.count + graph.outer_count)};
    if (!team_any(graph.team, graph.starts[graph.count]))
        return s;
    s->aggregates = NEW(int32_t, graph.count);
    s->coarser = stage_create(graph_coarsen(&graph, s->aggregates, &s->aggregate_count, &s->to_coarser));
    s->by_aggregate = NEW(double, s->aggregate_count);
    return s;
}

static void stage_free(Stage *s)
{
    if (s->coarser)
        stage_free(s->coarser);
    graph_free(&s->graph);
    route_free(&s->to_coarser);
    RELEASE(s->sources, s->x, s->aggregates, s->by_aggregate, s);
}

Laplacian *laplacian_create(const Team *team, int node_count, const GraphEdge *edges, size_t edge_count)
{
    Laplacian *l = NEW(Laplacian, 1);
    l->finest = stage_create(graph_create(team, node_count, BLOCK_SIZE, edges, edge_count));
    l->from_partition = graph_route(&l->finest->graph, team, partition_first(node_count, team->rank, team->size),
                                    partition_count(node_count, team));
    return l;
}

void laplacian_free(Laplacian *l)
{
    stage_free(l->finest);
    route_free(&l->from_partition);
    release(l);
}

static void learn_outer(const Graph *g, double *x)
{
    route_fetch(&g->outer, x, sizeof *x, x + g->count);
}

static double pull_of_neighbours(const Graph *g, int node, const double *x)
{
    double sum = 0;
    for (size_t at = g->starts[node]; at < g->starts[node + 1]; at++)
        sum += g->weights[at] * x[g->others[at]];
    return sum;
}

static void relax_block(const Stage *s, int first, bool backwards)
{
    const Graph *g = &s->graph;
    int count = (int)smaller(g->block_size, g->count - first);
    for (int k = 0; k < count; k++) {
        int node = first + (backwards ? count - 1 - k : k);
        double diagonal = g->diagonal[node];
        s->x[node] = diagonal > 0 ? (s->sources[node] + pull_of_neighbours(g, node, s->x)) / diagonal : 0;
    }
}

/* Gauss-Seidel within each block, and Jacobi between them. */
static void relax(const Stage *s, bool backwards)
{
    const Graph *g = &s->graph;
    if (g->count <= g->block_size) {
        relax_block(s, 0, backwards);
        return;
    }
#pragma omp parallel for
    for (int first = 0; first < g->count; first += g->block_size)
        relax_block(s, first, backwards);
}

static void start_from_zero(const Stage *s)
{
    memset(s->x, 0, (size_t)(s->graph.count + s->graph.outer_count) * sizeof *s->x);
}

/* A symmetric W-cycle that improves x, whose outer places must be up to date. */
static void cycle(const Stage *s)
{
    const Graph *g = &s->graph;
    const Stage *coarser = s->coarser;
    relax(s, false);
    if (!coarser)
        return;
    learn_outer(g, s->x);
    memset(s->by_aggregate, 0, (size_t)s->aggregate_count * sizeof(double));
    for (int node = 0; node < g->count; node++)
        if (s->aggregates[node] >= 0)
            s->by_aggregate[s->aggregates[node]] +=
                s->sources[node] + pull_of_neighbours(g, node, s->x) - g->diagonal[node] * s->x[node];
    route_return(&s->to_coarser, s->by_aggregate, sizeof(double), coarser->sources);
    start_from_zero(coarser);
    cycle(coarser);
    learn_outer(&coarser->graph, coarser->x);
    cycle(coarser);
    route_fetch(&s->to_coarser, coarser->x, sizeof(double), s->by_aggregate);
    for (int node = 0; node < g->count; node++)
        s->x[node] += s->aggregates[node] >= 0 ? OVER_CORRECTION * s->by_aggregate[s->aggregates[node]] : 0;
    learn_outer(g, s->x);
    relax(s, true);
}

static double product(const Graph *g, const double *a, const double *b)
{
    LIST(double) own = {0};
    for (int first = 0; first < g->count; first += g->block_size)
        APPEND(own, inner_product(a + first, b + first, (int)smaller(g->block_size, g->count - first)));
    size_t blocks;
    double *parts = team_concatenate(g->team, own.items, own.count, sizeof *parts, true, &blocks), sum = 0;
    for (size_t block = 0; block < blocks; block++)
        sum += parts[block];
    release(parts);
    release(own.items);
    return sum;
}

/* The stage's sources become the residual. Returns the fraction of their norm that is left. */
static double conjugate_gradients(const Stage *s, double tolerance, double *x)
{
    const Graph *g = &s->graph;
    double *residual = s->sources, *work = s->x, *direction = NEW(double, g->count + g->outer_count);
    double start = product(g, residual, residual), left = start, before = INFINITY;
    for (int iteration = 0; iteration < MOST_ITERATIONS && left > tolerance * tolerance * start; iteration++) {
        start_from_zero(s);
        cycle(s);
        double now = product(g, residual, work);
        for (int node = 0; node < g->count; node++)
            direction[node] = work[node] + now / before * direction[node];
        learn_outer(g, direction);
        for (int node = 0; node < g->count; node++)
            work[node] = g->diagonal[node] * direction[node] - pull_of_neighbours(g, node, direction);
        double step = now / product(g, direction, work);
        if (!(step > 0 && isfinite(step)))
            break;
        for (int node = 0; node < g->count; node++) {
            x[node] += step * direction[node];
            residual[node] -= step * work[node];
        }
        before = now;
        left = product(g, residual, residual);
    }
    release(direction);
    return sqrt(left / larger(1e-300, start));
}

double laplacian_solve(Laplacian *l, const double *sources, double tolerance, double *x)
{
    double *own = NEW(double, l->finest->graph.count);
    route_return(&l->from_partition, sources, sizeof *sources, l->finest->sources);
    double left = conjugate_gradients(l->finest, tolerance, own);
    route_fetch(&l->from_partition, own, sizeof *own, x);
    release(own);
    left = isnan(left) ? INFINITY : left;
    team_maximum(l->from_partition.team, &left, 1);
    return left;
}
