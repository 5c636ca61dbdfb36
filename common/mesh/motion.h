/* A rigid motion, which takes one side of a periodic seam to the other. */
#pragma once
#include "base/vector.h"

typedef struct {
    Vector columns[3]; /* of its rotation */
    Vector shift;
} Motion;

static inline Motion translation(Vector shift)
{
    return (Motion){{axis_vector(0), axis_vector(1), axis_vector(2)}, shift};
}

static inline Vector turned_by(const Motion *motion, Vector direction)
{
    return combine(direction.at, motion->columns, 3);
}

static inline Vector moved(const Motion *motion, Vector x)
{
    return plus(turned_by(motion, x), motion->shift);
}

/* About a unit axis through a centre, by Rodrigues's formula. */
static inline Motion rotation(Vector axis, Vector centre, double angle)
{
    Motion motion = {0};
    for (int k = 0; k < 3; k++)
        motion.columns[k] = along(along(scaled(cos(angle), axis_vector(k)), sin(angle), cross(axis, axis_vector(k))),
                                  (1 - cos(angle)) * axis.at[k], axis);
    motion.shift = minus(centre, turned_by(&motion, centre));
    return motion;
}

static inline bool is_translation(const Motion *motion)
{
    return motion->columns[0].x + motion->columns[1].y + motion->columns[2].z > 3 - 1e-12;
}
