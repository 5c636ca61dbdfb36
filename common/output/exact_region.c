#include "output/exact_region.h"

double origin_level(const Exact *exact, PathEnd origin)
{
    if (!origin.crossed)
        return shape_level(exact->shape, origin.x, exact->tracer->state->problem.start_time);
    if (!exact->inflow)
        return -INFINITY;
    /* Just inside, since the inflow's own edge may lie in the boundary. */
    return shape_level(exact->inflow, along(origin.x, 1e-7, minus(box_centre(exact->tracer->box), origin.x)),
                       origin.time);
}
