/* The shape of a cell's data. Every cell kind is a simplex (line, triangle or tetrahedron) extruded zero or
 * more times, so every operator is a small matrix applied along one factor of that product.
 *
 * Points are numbered with the first factor fastest. A simplex of dimension d has faces xi_k = 0 for k < d and
 * sum(xi) = 1 for k = d, with outward normals -e_k and (1, ..., 1). A cell's faces are those of its factors in
 * turn, and a face's points are numbered like the cell's with that factor replaced by its face.
 *
 * The pyramid is no such product, so it is a single factor of its own. It stands on the unit square with its apex at
 * (0, 0, 1); its faces are xi_k = 0, then x + z = 1 and y + z = 1. */
#pragma once
#include <stdbool.h>

#ifdef __CUDACC__
#define ALWAYS_INLINE static __host__ __device__ __forceinline__
#else
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#endif

enum { MOST_ORDER = 6, MOST_POINTS = 343, MOST_FACES = 6, MOST_POINTS_ON_FACE = 49, MOST_FACE_POINTS = 294 };

enum { ORIENTATION_COUNT = 16 }; /* the ways in which two faces can meet */

enum { PYRAMID_BASE = 4, PYRAMID_FLOOR = 2 }; /* in place of a simplex's dimension; its square face */

#define SIMPLEX_POINTS(dimension, p)                \
    ((dimension) <= 0   ? 1                         \
     : (dimension) == 1 ? (p) + 1                   \
     : (dimension) == 2 ? ((p) + 1) * ((p) + 2) / 2 \
                        : ((p) + 1) * ((p) + 2) * ((p) + 3) / 6)
#define LINE_POWER(count, p) ((count) <= 0 ? 1 : (count) == 1 ? (p) + 1 : ((p) + 1) * ((p) + 1))
/* These hold for a simplex and for the pyramid. */
#define BASE_DIMENSION(base) ((base) == PYRAMID_BASE ? 3 : (base))
#define BASE_POINTS(base, p) \
    ((base) == PYRAMID_BASE ? ((p) + 1) * ((p) + 2) * (2 * (p) + 3) / 6 : SIMPLEX_POINTS(base, p))
#define BASE_LARGEST_FACE(base, p) ((base) == PYRAMID_BASE ? LINE_POWER(2, p) : SIMPLEX_POINTS((base)-1, p))

typedef struct {
    int base; /* dimension of the simplex, or PYRAMID_BASE */
    int extrusions;
    int order;
} CellTable;

typedef struct {
    int dimension, size, face_size; /* of its simplex, and of that one's largest face */
    int inner, outer;               /* points of the factors before and after it */
    int first_axis;
} Factor;

typedef struct {
    int factor, side; /* which face of which factor */
    int start, size;  /* its range among the cell's face points */
} Face;

typedef struct {
    int rows, count, size;
} Parts;

/* The fewest parts of one size, of at most `most` rows. The last may be short. */
ALWAYS_INLINE Parts equal_parts(int rows, int most)
{
    int count = (rows + most - 1) / most;
    Parts parts = {rows, count, (rows + count - 1) / count};
    return parts;
}

ALWAYS_INLINE int table_dimension(CellTable t)
{
    return BASE_DIMENSION(t.base) + t.extrusions;
}

ALWAYS_INLINE int table_points(CellTable t)
{
    return BASE_POINTS(t.base, t.order) * LINE_POWER(t.extrusions, t.order);
}

ALWAYS_INLINE int table_faces(CellTable t)
{
    return t.base + 1 + 2 * t.extrusions;
}

ALWAYS_INLINE Factor table_factor(CellTable t, int index)
{
    Factor f;
    int base = index ? 1 : t.base;
    f.dimension = BASE_DIMENSION(base);
    f.size = BASE_POINTS(base, t.order);
    f.face_size = BASE_LARGEST_FACE(base, t.order);
    f.inner = index ? SIMPLEX_POINTS(t.base, t.order) * LINE_POWER(index - 1, t.order) : 1;
    f.outer = LINE_POWER(t.extrusions - index, t.order);
    f.first_axis = index ? t.base + index - 1 : 0;
    return f;
}

ALWAYS_INLINE int table_factor_of_axis(CellTable t, int axis)
{
    return axis < t.base ? 0 : axis - t.base + 1;
}

ALWAYS_INLINE Face pyramid_face(int order, int index)
{
    int triangle = SIMPLEX_POINTS(2, order), square = LINE_POWER(2, order);
    Face face;
    face.factor = 0;
    face.side = index;
    face.size = index == PYRAMID_FLOOR ? square : triangle;
    face.start = index * triangle + (index > PYRAMID_FLOOR ? square - triangle : 0);
    return face;
}

/* With index = table_faces(t), `start` is the number of face points. */
ALWAYS_INLINE Face table_face(CellTable t, int index)
{
    if (t.base == PYRAMID_BASE)
        return pyramid_face(t.order, index);
    int side_size = SIMPLEX_POINTS(t.base - 1, t.order) * LINE_POWER(t.extrusions, t.order);
    int end_size = SIMPLEX_POINTS(t.base, t.order) * LINE_POWER(t.extrusions - 1, t.order);
    int end = index - t.base - 1;
    Face face;
    face.factor = end < 0 ? 0 : 1 + end / 2;
    face.side = end < 0 ? index : end % 2;
    face.size = end < 0 ? side_size : end_size;
    face.start = end < 0 ? index * side_size : (t.base + 1) * side_size + end * end_size;
    return face;
}

ALWAYS_INLINE int table_face_points(CellTable t)
{
    return table_face(t, table_faces(t)).start;
}

ALWAYS_INLINE int table_largest_face(CellTable t)
{
    int first = table_face(t, t.base == PYRAMID_BASE ? PYRAMID_FLOOR : 0).size;
    int last = table_face(t, table_faces(t) - 1).size;
    return first > last ? first : last;
}

ALWAYS_INLINE int table_first_face(CellTable t, int factor)
{
    return factor ? t.base + 2 * factor - 1 : 0;
}

/* One component of a face's reference normal: -1, 0 or 1. */
ALWAYS_INLINE int table_normal(CellTable t, int face_index, int axis)
{
    Face face = table_face(t, face_index);
    Factor factor = table_factor(t, face.factor);
    if (table_factor_of_axis(t, axis) != face.factor)
        return 0;
    if (t.base == PYRAMID_BASE && face.side > PYRAMID_FLOOR)
        return axis == 2 || axis == face.side - 3;
    return face.side == factor.dimension ? 1 : -(face.side == axis - factor.first_axis);
}

/* The length of a face's reference normal that gives its measure, over the cell's measure. */
ALWAYS_INLINE double table_face_weight(CellTable t, int face_index)
{
    if (t.base == PYRAMID_BASE)
        return face_index == PYRAMID_FLOOR ? 3 : 1.5;
    return table_factor(t, table_face(t, face_index).factor).dimension;
}

/* The points that a factor has on one of its sides. */
ALWAYS_INLINE int table_side_size(CellTable t, int factor, int side)
{
    return t.base == PYRAMID_BASE ? pyramid_face(t.order, side).size : table_factor(t, factor).face_size;
}

/* Whether a point's index, read as a mode, has top degree along some factor. */
ALWAYS_INLINE bool table_is_top_mode(CellTable t, int mode)
{
    bool top = false;
    for (int index = 0; index <= t.extrusions; index++) {
        Factor f = table_factor(t, index);
        top |= mode / f.inner % f.size >= f.size - f.face_size;
    }
    return top;
}
