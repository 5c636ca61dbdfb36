#include "flow/stream_function.h"

/* Of the slope along an axis: central differences over so many steps, and their weights. */
typedef struct {
    int count;
    double offsets[2], weights[2];
} Differences;

static const Differences FINE = {2, {1, 2}, {4.0 / 3, -1.0 / 3}};
static const Differences HASTY = {1, {0.02}, {1}};
enum { EVENTS_AT_ONCE = 32 };

static void differentiate(StreamFunction stream, Events events, Vector *u)
{
    const Differences *d = stream.is_hasty ? &HASTY : &FINE;
    Vector x[2 * 4 * EVENTS_AT_ONCE], values[LENGTH(x)];
    double times[LENGTH(x)];
    size_t count = 0;
    for (size_t k = 0; k < events.count; k++)
        for (int axis = 0; axis < 2; axis++)
            for (int j = 0; j < 2 * d->count; j++, count++) {
                x[count] = events.x[k];
                x[count].y = stream.is_round ? larger(x[count].y, 2 * stream.step) : x[count].y;
                x[count].at[axis] += (j % 2 ? -1 : 1) * d->offsets[j / 2] * stream.step;
                times[count] = event_time(events, k);
            }
    formula_vectors(stream.formula, (Events){x, count, events.t, events.times ? times : NULL}, values);
    for (size_t k = 0, at = 0; k < events.count; k++) {
        double slopes[2] = {0};
        for (int axis = 0; axis < 2; axis++)
            for (int j = 0; j < d->count; j++, at += 2) /* far from the origin, an offset is rounded */
                slopes[axis] +=
                    d->weights[j] * (values[at].x - values[at + 1].x) / (x[at].at[axis] - x[at + 1].at[axis]);
        u[k] =
            scaled(stream.is_round ? 1 / larger(events.x[k].y, 2 * stream.step) : 1, vector(slopes[1], -slopes[0], 0));
    }
}

void stream_velocities(StreamFunction stream, Events events, Vector *u)
{
    for (size_t first = 0; first < events.count; first += EVENTS_AT_ONCE)
        differentiate(stream, some_events(events, first, EVENTS_AT_ONCE), u + first);
}
