/* The exact solution in one cell: the resting profile of d = f / |grad f|, where f(x) is the shape's formula at the
 * point from which the flow carried x. */
#pragma once
#include "output/tracing.h"

typedef enum {
    EXACT_UNMOVED,      /* every point is its own origin */
    EXACT_INTERPOLATED, /* the map to the origins is smooth here, so only a polynomial's nodes were traced */
    EXACT_TRACED,       /* it is not: every point is traced */
    EXACT_EMPTY         /* all of it entered through a boundary where nothing enters */
} ExactMethod;

typedef struct {
    const Tracer *tracer;
    int cell;
    CellMap map;
    ExactMethod method;
    bool entered;
    const Basis *basis;
    Vector origins[MOST_POINTS];
    double times[MOST_POINTS];
} ExactCell;

/* The order of the interpolation. Ask for its element before threads use these functions. */
enum { EXACT_ORDER = 5 };

void exact_cell(const Tracer *tracer, int cell, ExactCell *exact);
/* f at a reference point. */
double exact_level(const ExactCell *exact, Vector xi);
double exact_phi(const ExactCell *exact, Vector xi);

/* Calls `visit`, on any thread, once for each cell in which the state or the exact solution is not simply the
 * cell's bulk value. `visit` returns whether the exact solution departs from it there. */
typedef bool ExactVisit(void *context, const ExactCell *exact);
/* Returns which cells were visited; the caller releases it. */
bool *visit_exact_cells(const Tracer *tracer, ExactVisit *visit, void *context);
