/* A 2D topology of a UGRID file. */
#pragma once
#include "base/netcdf_input.h"
#include "mesh/soup.h"

typedef struct {
    int coordinates[2], faces; /* variables */
    int node_dimension, face_dimension;
    int start;       /* the number of the first node and face */
    bool transposed; /* the table is of corners by faces */
} Ugrid;

/* The one that a field's `mesh` attribute names, or else the first; or -1. The field may be NO_OWNER. */
int ugrid_topology(const Netcdf *file, int field);
Ugrid ugrid_layout(const Netcdf *file, int topology);
/* `target` is the mesh that a field is wanted on, or null. */
void ugrid_read(const Netcdf *file, const Ugrid *ugrid, const Mesh *target, Soup *soup);
