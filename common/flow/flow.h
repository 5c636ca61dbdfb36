/* The velocity as a sum: u(x, t) = factor(t) * sum of weight_k(t) level_k(x). A steady field has one level. */
#pragma once
#include "backend.h"
#include "flow/definition.h"
#include "flow/store.h"
#include "formula/formula.h"

typedef struct {
    const FlowDefinition *definition;
    const Mesh *mesh;
    Formula *velocity, *stream_function, *time_factor;
    double step;       /* for the stream function's differences */
    bool is_hasty;     /* in those */
    bool is_corrected; /* as the definition was when this was made */
    FlowStore *store;  /* of the values and corrections; null if the definition has them */
    /* Where the mesh is a part, these are set in their place, for the levels in each slot. */
    const double *slot_values[FLOW_LEVELS], *slot_corrections[FLOW_LEVELS];
    const double *supplied_fluxes; /* by face, in place of corrections; or null */
} Flow;

/* Times between which the flow has no jump or kink. */
typedef struct {
    double start, end;
    double first, last; /* the flow is taken no nearer than this to a jump at either end */
    double longest_step;
} SmoothSpan;

/* The levels and limits of a step. */
typedef struct {
    long level[FLOW_LEVELS]; /* level k has slot k % FLOW_LEVELS; -1 for a slot out of use */
    SmoothSpan span;         /* it ends at the next level's time, or sooner */
    double vigour;           /* of its stretch */
    int count;               /* of the levels in use, from the first on */
    long first_level;
    double times[FLOW_LEVELS];
} Window;

Flow flow_create(const FlowDefinition *definition, const Mesh *mesh);
/* For a part of a mesh whose cells are of this size. */
Flow flow_of_part(const FlowDefinition *definition, const Mesh *mesh, double cell_size);
/* Of a whole mesh that has this many entries in a level of corrections. */
StoreLayout flow_store_layout(const FlowDefinition *definition, int dimension, size_t faces);
void flow_free(Flow *flow);

/* Whether more than the time factor changes. */
bool flow_has_levels(const Flow *flow);
long flow_level_count(const Flow *flow);
/* Whether a point's place is needed as well as its position. */
bool flow_needs_place(const Flow *flow);

double flow_factor(const Flow *flow, double t);
double flow_mean_factor(const Flow *flow, double from, double to);

/* For a step that starts at t. */
Window flow_window(const Flow *flow, double t);
/* Each slot's mean weight between two times of that step, which may be the same. */
void window_weights(const Window *window, double from, double to, double *weights);
/* The one that follows t, or that comes before it. */
SmoothSpan flow_smooth_span(const Flow *flow, double t, bool backwards);

/* All of these refuse a value that is not finite, and give lengths in the mesh's unit. */
/* The user's formula, before any survey. */
Vector flow_formula(const Flow *flow, double t, Vector x);
void flow_formulas(const Flow *flow, Events events, Vector *u);
/* As if the flow were hasty. */
void flow_rough_formulas(const Flow *flow, Events events, Vector *u);
/* A level as the user gave it, before walls and projection. */
Vector flow_level(const Flow *flow, long level, Vector x, Place place);
void flow_level_at_points(const Flow *flow, long level, const Vector *x, const Place *places, size_t count, Vector *u);
/* The field at time t without the factor, and with a projection's mean in the cell. A formula is taken at t itself,
 * not between its levels. */
Vector flow_field(const Flow *flow, double t, Vector x, Place place);
void flow_fields(const Flow *flow, Events events, const Place *places, Vector *u);
Vector flow_velocity(const Flow *flow, double t, Vector x, Place place);

/* For outputs: not reversed in a backward run, and on a sphere in metres and not degrees. */
Vector flow_shown_velocity(const Flow *flow, double t, Vector x, Place place);

/* For those who take many points of one level. */
double flow_level_time(const Flow *flow, long level);
const double *flow_level_values(const Flow *flow, long level);
/* One for each face of the cell; null if the flow is not projected. */
const double *flow_corrections(const Flow *flow, long level, int cell);

static inline Vector in_mesh_units(const Mesh *mesh, Vector x, Vector u)
{
    return mesh->on_sphere ? vector(u.x * METRES_PER_DEGREE / square_degree_area(x.y), u.y / METRES_PER_DEGREE, 0) : u;
}

static inline int flow_closed(const Flow *flow, int cell)
{
    return flow->definition->closed ? flow->definition->closed[cell] : 0;
}
