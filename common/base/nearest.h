/* The point of a segment or a triangle that is nearest to x, as weights on the corners. */
#pragma once
#include "base/vector.h"

/* The weight of `to`. */
static inline double nearest_on_segment(Vector from, Vector to, Vector x)
{
    Vector edge = minus(to, from);
    double length = dot(edge, edge);
    return length > 0 ? clamp(dot(minus(x, from), edge) / length, 0, 1) : 0;
}

static inline double squared_distance_to_segment(Vector from, Vector to, Vector x)
{
    Vector gap = along(minus(x, from), -nearest_on_segment(from, to, x), minus(to, from));
    return dot(gap, gap);
}

/* Returns the squared distance. */
static inline double nearest_on_triangle(const Vector *p, Vector x, Vector *weights)
{
    Vector normal = cross(minus(p[1], p[0]), minus(p[2], p[0])), inside;
    double least = INFINITY, area = dot(normal, normal);
    for (int i = 0; i < 3; i++) {
        int next = (i + 1) % 3, opposite = (i + 2) % 3;
        inside.at[opposite] = dot(cross(minus(p[next], p[i]), minus(x, p[i])), normal);
        double squared = inside.at[opposite] > 0 ? INFINITY : squared_distance_to_segment(p[i], p[next], x);
        if (squared < least) {
            double t = nearest_on_segment(p[i], p[next], x);
            *weights = along(scaled(1 - t, axis_vector(i)), t, axis_vector(next));
            least = squared;
        }
    }
    if (!isinf(least))
        return least;
    double height = dot(normal, minus(x, p[0]));
    *weights = scaled(1 / area, inside);
    return height * height / area;
}

/* In x and y: the sum of this over the edges of a polygon is how often it winds round x, anticlockwise. */
static inline int winding_step(Vector from, Vector to, Vector x)
{
    int way = (to.y > x.y) - (from.y > x.y);
    return way * cross(minus(to, from), minus(x, from)).z > 0 ? way : 0;
}
