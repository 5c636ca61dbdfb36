/* What the user asked for: a shape, a flow and a time. It holds the content of any files that they named, so that a
 * state needs nothing beside it but a flow store. */
#pragma once
#include "flow/definition.h"
#include "shape/shape.h"

typedef struct {
    char *shape, *inflow; /* formulas. The shape is null if no formula and flow tell where the phase should be */
    SurfaceSet surfaces;  /* of the shape, then of the inflow */
    int32_t *inlets;      /* whether the inflow holds on each boundary; null if it does on all */
    FlowDefinition flow;
    char *normal_speed;          /* a formula, or null */
    double start_time, end_time; /* the end is negative if there is none */
    bool end_is_default;         /* it is only where the flow's file ends */
} Problem;

/* The initial shape, or the inflow: null if there is none. */
Shape *problem_shape(const Problem *problem, const Mesh *mesh, bool inflow);
/* Either, which must exist, on a partition of a mesh whose cells are of this size. */
Shape *problem_shape_over(const Problem *problem, const MeshPartition *partition, double cell_size, bool inflow);
/* Adds the surfaces that a formula names. */
void problem_read_surfaces(Problem *problem, const char *formula);
/* Leaves it no shape and no inflow. */
void problem_drop_shapes(Problem *problem);
void problem_free(Problem *problem);
