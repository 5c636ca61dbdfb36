/* The first 2D topology of a UGRID file. */
#pragma once
#include "base/netcdf_input.h"
#include "mesh/soup.h"

typedef struct {
    int coordinates[2], faces; /* variables */
    int node_dimension, face_dimension;
    int start;       /* the number of the first node and face */
    bool transposed; /* the table is of corners by faces */
} Ugrid;

/* Its variable, or -1. */
int ugrid_topology(const Netcdf *file);
Ugrid ugrid_layout(const Netcdf *file, int topology);
void ugrid_read(const Netcdf *file, const Ugrid *ugrid, Soup *soup);
