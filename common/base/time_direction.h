/* A run's clock always counts up. In a backward run it counts, from zero, how far the user's t has gone down. */
#pragma once
#include <stdbool.h>

typedef struct {
    bool backward;
    double start; /* the t from which a backward run goes down */
} TimeDirection;

static inline double user_time(TimeDirection direction, double clock)
{
    return direction.backward ? direction.start - clock : clock;
}

static inline double clock_time(TimeDirection direction, double t)
{
    return direction.backward ? direction.start - t : t;
}
