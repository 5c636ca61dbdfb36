#include "output/exact_region.h"

static double distance_to_side(void *context, int side, Vector x)
{
    const Boundary *boundary = context;
    return side_squared_distance(boundary->mesh, &boundary->sides.items[side], x);
}

static bool is_at_inlet(const Exact *exact, Vector x)
{
    const int32_t *inlets = exact->tracer->state->problem.inlets;
    Boundary boundary = exact->boundary;
    double squared = INFINITY;
    if (!inlets || !boundary.sides.count)
        return true;
    x = periods_wrap(&exact->tracer->periods, x);
    int side = box_tree_nearest(&boundary.tree, x, distance_to_side, &boundary, &squared);
    return side >= 0 && inlets[-1 - boundary.mesh->neighbours[boundary.sides.items[side].index]];
}

double origin_level(const Exact *exact, PathEnd origin)
{
    if (!origin.crossed)
        return shape_level(exact->shape, origin.x, exact->tracer->state->problem.start_time);
    if (!exact->inflow || !is_at_inlet(exact, origin.x))
        return -INFINITY;
    /* Just inside, since the inflow's own edge may lie in the boundary. */
    return shape_level(exact->inflow, along(origin.x, 1e-7, minus(box_centre(exact->tracer->box), origin.x)),
                       origin.time);
}
