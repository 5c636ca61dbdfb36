#include "base/graph.h"

#include <string.h>

#include "base/mail.h"
#include "base/memory.h"

typedef LIST(GraphEdge) GraphEdges;

static int block_count(const Graph *g)
{
    return g->total ? 1 + (g->total - 1) / g->block_size : 1;
}

static int first_node(const Graph *g, int rank, int ranks)
{
    return (int)smaller(g->total, (double)partition_first(block_count(g), rank, ranks) * g->block_size);
}

static Address address_of(const Graph *g, int node, int ranks)
{
    int rank = ranks == 1 ? 0 : partition_owner(block_count(g), node / g->block_size, ranks);
    return (Address){rank, ranks == 1 ? node : node - first_node(g, rank, ranks)};
}

Route graph_route(const Graph *graph, const Team *team, int first, int count)
{
    Address *addresses = NEW(Address, count);
    for (int k = 0; k < count; k++)
        addresses[k] = address_of(graph, first + k, team->size);
    Route route = route_create(team, addresses, (size_t)count);
    release(addresses);
    return route;
}

/* The links still lead to numbers in the whole. */
static void list_links(Graph *g, const GraphEdge *edges, size_t count)
{
    g->starts = NEW(size_t, g->count + 2);
    g->grounded = NEW(double, g->count);
    g->diagonal = NEW(double, g->count);
    for (const GraphEdge *e = edges; e < edges + count; e++)
        g->starts[e->from - g->first + 2] += e->to >= 0;
    for (int node = 0; node < g->count; node++)
        g->starts[node + 2] += g->starts[node + 1];
    g->others = NEW(int32_t, g->starts[g->count + 1]);
    g->weights = NEW(double, g->starts[g->count + 1]);
    for (const GraphEdge *e = edges; e < edges + count; e++) {
        int node = e->from - g->first;
        g->diagonal[node] += e->weight;
        if (e->to < 0) {
            g->grounded[node] += e->weight;
            continue;
        }
        size_t at = g->starts[node + 1]++;
        g->others[at] = e->to;
        g->weights[at] = e->weight;
    }
}

static void merge_links(Graph *g)
{
    size_t kept = 0;
    for (int node = 0; node < g->count; node++) {
        size_t at = g->starts[node], first = g->starts[node] = kept;
        for (; at < g->starts[node + 1]; at++) {
            size_t place = first;
            while (place < kept && g->others[place] != g->others[at])
                place++;
            g->others[place] = g->others[at];
            g->weights[place] = g->weights[at] + (place < kept ? g->weights[place] : 0);
            kept += place == kept;
        }
    }
    g->starts[g->count] = kept;
}

static void localise_links(Graph *g, int ranks)
{
    LIST(Address) outer = {0};
    for (int node = 0; node < g->count; node++)
        for (size_t at = g->starts[node]; at < g->starts[node + 1]; at++) {
            int other = g->others[at];
            bool is_inner = other / g->block_size == (g->first + node) / g->block_size;
            g->others[at] = is_inner ? other - g->first : g->count + (int)outer.count;
            if (!is_inner)
                APPEND(outer, address_of(g, other, ranks));
        }
    g->outer_count = (int)outer.count;
    g->outer = route_create(g->team, outer.items, outer.count);
    release(outer.items);
}

/* The rank that has a graph of one block works on it alone, and the others are left with an empty one. */
Graph graph_create(const Team *team, int total, int block_size, const GraphEdge *edges, size_t count)
{
    Graph g = {.team = total > block_size ? team : team_of_one(), .total = total, .block_size = block_size};
    g.first = first_node(&g, team->rank, team->size);
    g.count = first_node(&g, team->rank + 1, team->size) - g.first;
    int *ranks = NEW(int, count);
    for (size_t k = 0; k < count && team->size > 1; k++)
        ranks[k] = address_of(&g, edges[k].from, team->size).rank;
    Mail mail = mail_send(team, edges, count, sizeof *edges, ranks);
    release(ranks);
    list_links(&g, mail.items, mail.count);
    mail_free(&mail);
    merge_links(&g);
    localise_links(&g, team->size);
    return g;
}

void graph_free(Graph *g)
{
    route_free(&g->outer);
    RELEASE(g->starts, g->others, g->weights, g->grounded, g->diagonal);
}

/* Each node pairs with its strongest free neighbour, or if that is much weaker than its strongest, joins that one. It
 * stays alone if that lies in another block. Returns the number of aggregates. */
static int pair_up(const Graph *g, int32_t *aggregates)
{
    enum { FREE, TAKEN, OUTER, SORTS };
    const double weak = 0.25;
    int count = 0;
    memset(aggregates, -1, (size_t)g->count * sizeof *aggregates);
    for (int node = 0; node < g->count; node++) {
        int best[SORTS] = {-1, -1, -1};
        double weight[SORTS] = {0};
        for (size_t at = g->starts[node]; at < g->starts[node + 1] && aggregates[node] < 0; at++) {
            int sort = g->others[at] >= g->count ? OUTER : aggregates[g->others[at]] >= 0 ? TAKEN : FREE;
            if (g->weights[at] > 1.001 * weight[sort])
                best[sort] = g->others[at], weight[sort] = g->weights[at];
        }
        if (best[FREE] >= 0 && weight[FREE] > weak * larger(weight[TAKEN], weight[OUTER]))
            aggregates[node] = aggregates[best[FREE]] = count++;
        else if (best[TAKEN] >= 0 && weight[TAKEN] > weak * weight[OUTER])
            aggregates[node] = aggregates[best[TAKEN]];
        else if (best[OUTER] >= 0)
            aggregates[node] = count++;
    }
    return count;
}

/* `groups` are those of the nodes, and then of the places beyond them. */
static GraphEdges edges_between(const Graph *g, const int32_t *groups)
{
    GraphEdges edges = {0};
    for (int node = 0; node < g->count; node++) {
        if (groups[node] < 0)
            continue;
        if (g->grounded[node] > 0)
            APPEND(edges, (GraphEdge){groups[node], -1, g->grounded[node]});
        for (size_t at = g->starts[node]; at < g->starts[node + 1]; at++)
            if (groups[g->others[at]] != groups[node])
                APPEND(edges, (GraphEdge){groups[node], groups[g->others[at]], g->weights[at]});
    }
    return edges;
}

/* Pairs the pairs, in a graph of this rank's alone. Returns the new count. */
static int pair_again(const Graph *g, int32_t *groups, int count)
{
    for (int place = 0; place < g->outer_count; place++)
        groups[g->count + place] = count + place;
    GraphEdges edges = edges_between(g, groups);
    Graph pairs = {.count = count};
    list_links(&pairs, edges.items, edges.count);
    release(edges.items);
    merge_links(&pairs);
    int32_t *second = NEW(int32_t, count);
    count = pair_up(&pairs, second);
    for (int node = 0; node < g->count; node++)
        groups[node] = groups[node] < 0 ? -1 : second[groups[node]];
    release(second);
    graph_free(&pairs);
    return count;
}

Graph graph_coarsen(const Graph *g, int32_t *aggregates, int *aggregate_count, Route *route)
{
    enum { FEWEST_PAIRED_TWICE = 17 };
    int32_t *groups = NEW(int32_t, g->count + g->outer_count);
    int count = pair_up(g, groups);
    *aggregate_count = count = g->total >= FEWEST_PAIRED_TWICE ? pair_again(g, groups, count) : count;
    memcpy(aggregates, groups, (size_t)g->count * sizeof *groups);

    size_t *offsets = team_offsets(g->team, (size_t)count);
    int first = (int)offsets[g->team->rank], total = (int)offsets[g->team->size];
    for (int node = 0; node < g->count; node++)
        groups[node] += groups[node] < 0 ? 0 : first;
    route_fetch(&g->outer, groups, sizeof *groups, groups + g->count);
    GraphEdges edges = edges_between(g, groups);
    /* Where the strong links run between blocks, only larger ones let the graph shrink. */
    int block_size = total > g->total / 2 && g->block_size < g->total ? 2 * g->block_size : g->block_size;
    Graph coarser = graph_create(g->team, total, block_size, edges.items, edges.count);
    *route = graph_route(&coarser, g->team, first, count);
    release(edges.items);
    release(offsets);
    release(groups);
    return coarser;
}
