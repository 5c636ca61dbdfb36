#include "shape/polygon.h"

#include "base/box_tree.h"
#include "base/memory.h"
#include "base/nearest.h"

struct Polygons {
    const Facet *edges;
    BoxTree tree;
};

typedef struct {
    const Facet *edges;
    Vector x;
    int winding;
} Query;

Polygons *polygons_create(const Facet *edges, int count)
{
    Polygons *polygons = NEW(Polygons, 1);
    *polygons = (Polygons){edges, box_tree_build(count, facet_box, edges)};
    return polygons;
}

void polygons_free(Polygons *polygons)
{
    box_tree_free(&polygons->tree);
    release(polygons);
}

static double edge_distance(void *context, int edge, Vector x)
{
    const Vector *ends = ((const Query *)context)->edges[edge].corner;
    return squared_distance_to_segment(ends[0], ends[1], x);
}

static void add_crossing(void *context, int edge)
{
    Query *query = context;
    query->winding += winding_step(query->edges[edge].corner[0], query->edges[edge].corner[1], query->x);
}

static double plane_distance(const Polygons *polygons, Vector x)
{
    Query query = {polygons->edges, x, 0};
    double squared = INFINITY;
    box_tree_nearest(&polygons->tree, x, edge_distance, &query, &squared);
    box_tree_visit(&polygons->tree, (Box){x, vector(INFINITY, x.y, 0)}, add_crossing, &query);
    return query.winding ? sqrt(squared) : -sqrt(squared);
}

double polygons_distance(const Polygons *polygons, Vector x, bool on_sphere)
{
    double middle = box_centre(polygons->tree.nodes[0].box).x;
    return plane_distance(polygons, vector(on_sphere ? middle + remainder(x.x - middle, 360) : x.x, x.y, 0));
}
