/* Gmsh's element types and their node orders (Gmsh reference manual, "Node ordering"). */
#pragma once
#include "element/kind.h"

enum { GMSH_LOWER = -1 };

typedef struct {
    int number, dimension, order, nodes;
    int kind; /* a Kind, or GMSH_LOWER for points and lines */
} GmshType;

/* Null for a type of order 4 or more, or an unknown one. */
const GmshType *gmsh_type(int64_t number);
/* The reference point of each of the type's nodes. The array takes MOST_CELL_NODES. */
void gmsh_node_points(const GmshType *type, Vector *points);
