/* Cells of any shape over a list of points, as solvers' files have them. */
#pragma once
#include "mesh/draft.h"

/* Of the whole's diagonal. */
static const double MOST_MERGING_DISTANCE = 2e-6;

/* Shapes other than the six kinds. */
enum { POLYGON = KIND_COUNT, POLYHEDRON };

/* A kind lists its nodes in lattice order, with NO_NODE for any that it lacks; a polygon its corners in turn; a
 * polyhedron, for each face, the number of corners and then those in turn. */
typedef struct {
    int64_t number;
    size_t first; /* in the soup's indices */
    int count;
    int16_t shape, order;
} SoupCell;

typedef struct {
    size_t first;
    int count, boundary;
} SoupFace;

typedef struct {
    const char *name;
    Portion portion;
    LIST(Vector) points;
    int64_t first_point_number;
    LIST(SoupCell) cells;
    Indices indices;
    LIST(SoupFace) named_faces;
    Names boundary_names;
    bool names_cut; /* a named face parts its two cells, as a baffle does */
    Seams seams;
    Indices merged; /* the point that stands for each one; empty if none were merged */
} Soup;

static inline int32_t *soup_indices(const Soup *soup, const SoupCell *cell)
{
    return soup->indices.items + cell->first;
}

/* for (PointWalk walk = walk_points(soup, cell); next_point(&walk);) has each of a cell's points in *walk.point. */
typedef struct {
    int32_t *indices, *point;
    int next, count, next_face;
} PointWalk;

static inline PointWalk walk_points(const Soup *soup, const SoupCell *cell)
{
    return (PointWalk){soup_indices(soup, cell), .count = cell->count, .next_face = cell->shape == POLYHEDRON ? 0 : -1};
}

static inline bool next_point(PointWalk *walk)
{
    while (walk->next < walk->count) {
        walk->point = walk->indices + walk->next;
        if (walk->next++ == walk->next_face)
            walk->next_face += 1 + *walk->point;
        else if (*walk->point != NO_NODE)
            return true;
    }
    return false;
}

static inline int shape_dimension(int shape)
{
    return shape == POLYGON ? 2 : shape == POLYHEDRON ? 3 : kind_info((Kind)shape)->dimension;
}

void soup_add_cell(Soup *soup, int64_t number, int shape, int order, const int32_t *indices, size_t count);
void soup_name_face(Soup *soup, int boundary, const int32_t *corners, size_t count);
/* Of its highest cells; 0 if it has none. */
int soup_dimension(const Soup *soup);
/* Moves the points and cells of `part` to the end of `soup`, with the cells' numbers raised by `first_number`. */
void soup_append(Soup *soup, Soup *part, int64_t first_number);
/* Makes points that coincide one. With `eligible`, only those that it marks. */
void soup_merge_points(Soup *soup, const bool *eligible);
void soup_free(Soup *soup);

/* Appends a cell's faces as a polyhedron lists them; a flat cell is its own one face. */
void soup_cell_faces(const Soup *soup, const SoupCell *cell, Indices *faces);
/* Appends one face of a kind in that form. */
void append_face_loop(Indices *faces, const int32_t *lattice_corners, int count);

/* The axis across which all points lie on `planes` planes, one or two; or -1. */
int soup_thin_axis(const Soup *soup, int planes);
/* Whether the soup is one cell thick across the axis, with named faces on its rim and none on its two sides. */
bool soup_has_unnamed_sides(const Soup *soup, int axis);
/* Makes a 2D soup of one that is flat, or one cell thick, across the axis. The other two axes become x and y. */
void soup_flatten(Soup *soup, int axis);

/* Takes over the soup, and splits the cells that are of no kind. */
Draft draft_of_soup(Soup *soup);
