/* How a flow changes in time: its jumps, and the smooth stretches between them. */
#pragma once
#include "flow/flow.h"
#include "flow/probes.h"

/* Unless told of shorter events, a survey looks at this many equal parts of its span. */
enum { SCAN_INTERVALS = 4096, SIGNAL_PROBES = 16 };

/* The flow at one time, boiled down to numbers that change when it does. */
typedef struct {
    Vector field; /* a weighted sum of the formula over some probes */
    double factor;
    double speed; /* the largest at those probes; 1 for a field that does not vary */
} Signal;

typedef struct {
    const Flow *flow;
    const Probes *probes;
    double start, span;
    int count;       /* of intervals */
    Signal *signals; /* at their ends */
    bool field_varies;
    Vector signal_points[SIGNAL_PROBES];
} Timeline;

/* Scans the field, if `field_varies`. The caller releases the signals. */
Timeline timeline_scan(const Flow *flow, const Probes *probes, double start, double span, bool field_varies);
double timeline_time(const Timeline *timeline, int index);
/* Scans the factor, which is known once the field has been found separable or not, and sets the survey's stretches
 * and top factor. `largest` is the field's largest component. */
void timeline_divide(Timeline *timeline, double largest, Survey *survey);
