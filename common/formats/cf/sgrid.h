/* SGRID's account of a staggered grid: its nodes, and how each other dimension is padded against theirs. */
#pragma once
#include "base/netcdf_input.h"

typedef struct {
    int topology;
    int node_dimensions[2], coordinates[2];
} Sgrid;

/* Its variable, or -1. */
int sgrid_topology(const Netcdf *file);
/* False unless the file has a 2D topology with its nodes' coordinates. */
bool sgrid_read(const Netcdf *file, Sgrid *grid);
/* The axis along which a dimension runs, and how many cells its first value lies beyond the first node. */
bool sgrid_place(const Netcdf *file, const Sgrid *grid, int dimension, int *axis, double *offset);
