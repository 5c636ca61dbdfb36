#include "flow/grid.h"

#include "base/knots.h"

static void place_on_axis(const double *knots, int n, double x, AxisPlace *place)
{
    int guess = (int)clamp((x - knots[0]) / (knots[n - 1] - knots[0]) * (n - 1), 0, n - 2);
    int before = knots[guess] <= x && x < knots[guess + 1] ? guess : knot_before(knots, n, x);
    place->x = x;
    place->first = (int)clamp(before - 1, 0, larger(0, n - 4));
    x = clamp(x, 2 * knots[0] - knots[1], 2 * knots[n - 1] - knots[n - 2]);
    if (n < 4)
        lagrange_weights(knots, n, x, place->weights);
    else /* compiled for its constant count */
        lagrange_weights(knots + place->first, 4, x, place->weights);
}

static const AxisPlace *find_place(GridCursor *cursor, int axis, double x)
{
    AxisPlace *places = cursor->places[axis];
    for (int k = 0; k < cursor->counts[axis]; k++)
        if (places[k].x == x)
            return &places[k];
    cursor->counts[axis] += cursor->counts[axis] < REMEMBERED_PLACES;
    AxisPlace *place = &places[cursor->counts[axis] - 1];
    place_on_axis(cursor->grid->lines[axis], cursor->grid->counts[axis], x, place);
    return place;
}

static inline __attribute__((always_inline)) Vector sum_plane(const AxisPlace *x, const AxisPlace *y, int columns,
                                                              int rows, const double *first, size_t nx, int width)
{
    Vector sum = {0};
#pragma GCC unroll 4
    for (int j = 0; j < rows; j++, first += nx * (size_t)width)
        for (int k = 0; k < width; k++) {
            double row = 0;
#pragma GCC unroll 4
            for (int i = 0; i < columns; i++)
                row += x->weights[i] * first[i * width + k];
            sum.at[k] += y->weights[j] * row;
        }
    return sum;
}

Vector grid_interpolate(GridCursor *cursor, Vector at, const double *values, int width)
{
    static const AxisPlace only_plane = {.weights = {1}};
    const int *n = cursor->grid->counts;
    const AxisPlace *x = find_place(cursor, 0, at.x), *y = find_place(cursor, 1, at.y),
                    *z = cursor->dimension == 3 ? find_place(cursor, 2, at.z) : &only_plane;
    int columns = n[0] < 4 ? n[0] : 4, rows = n[1] < 4 ? n[1] : 4,
        planes = cursor->dimension == 2 ? 1
                 : n[2] < 4             ? n[2]
                                        : 4;
    size_t nx = (size_t)n[0];
    Vector sum = {0};
    for (int k = 0; k < planes; k++) {
        const double *first =
            values +
            (size_t)width * ((size_t)x->first + nx * ((size_t)y->first + (size_t)n[1] * (size_t)(z->first + k)));
        bool is_usual = columns == 4 && rows == 4 && width == 2;
        sum = along(sum, z->weights[k],
                    is_usual ? sum_plane(x, y, 4, 4, first, nx, 2) : sum_plane(x, y, columns, rows, first, nx, width));
    }
    return sum;
}
