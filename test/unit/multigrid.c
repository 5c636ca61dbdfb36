/* The multigrid finds a known solution on stretched grids with rough weights, and says when it has not. */
#include <stdlib.h>

#include "base/laplacian.h"
#include "base/memory.h"
#include "base/vector.h"
#include "check.h"

static void check_grid(int n, double stretch)
{
    unsigned short seed[3] = {1, 2, (unsigned short)n};
    LIST(GraphEdge) edges = {0};
    for (int node = 0; node < n * n; node++) {
        APPEND(edges, (GraphEdge){node, node % n ? node - 1 : -1, 0.1 + erand48(seed)});
        if (node >= n)
            APPEND(edges, (GraphEdge){node, node - n, stretch * (0.1 + erand48(seed))});
    }
    double *exact = NEW(double, n *n), *sources = NEW(double, n *n), *x = NEW(double, n *n), error = 0;
    for (int node = 0; node < n * n; node++)
        exact[node] = sin(3.0 * (node % n) / n) + cos(2.0 * node / (n * n)) + 0.1 * erand48(seed);
    FOR_EACH (edge, edges) {
        double flux = edge->weight * (exact[edge->from] - (edge->to < 0 ? 0 : exact[edge->to]));
        sources[edge->from] += flux;
        if (edge->to >= 0)
            sources[edge->to] -= flux;
    }
    for (size_t k = 0, count = edges.count; k < count; k++) {
        GraphEdge edge = edges.items[k];
        if (edge.to >= 0)
            APPEND(edges, (GraphEdge){edge.to, edge.from, edge.weight});
    }
    Laplacian *laplacian = laplacian_create(team_of_one(), n * n, edges.items, edges.count);
    double left = laplacian_solve(laplacian, sources, 1e-11, x);
    for (int node = 0; node < n * n; node++)
        error = larger(error, fabs(x[node] - exact[node]));
    CHECK(left <= 1e-11 && error < 1e-6, "%d a side, stretched %g: residual %g, error %g", n, stretch, left, error);
    sources[0] = NAN;
    CHECK(!(laplacian_solve(laplacian, sources, 1e-11, x) <= 1e-11), "%d a side: a failure passes for a solution", n);
    laplacian_free(laplacian);
    void *arrays[] = {edges.items, exact, sources, x};
    for (int i = 0; i < LENGTH(arrays); i++)
        release(arrays[i]);
}

int main(void)
{
    for (int n = 7; n < 300; n *= 3)
        for (int power = -2; power <= 2; power += 2)
            check_grid(n, pow(10, power));
    return failures != 0;
}
