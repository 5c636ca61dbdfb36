/* The cell size h, which may vary over a mesh, and the interface's width W that follows it. */
#pragma once
#include "mesh/stretch.h"

typedef struct {
    const Mesh *mesh;
    const double *at_nodes; /* null where the mean serves everywhere */
    double mean;
    const CellStretch *stretches; /* null where no cell has one */
} LocalSizes;

typedef struct {
    const LocalSizes *sizes;
    double per_size;
    double psi_clip; /* psi0 levels off at so many widths */
} Widths;

double local_size_at(const LocalSizes *sizes, int cell, Vector xi);
CellStretch cell_stretch(const LocalSizes *sizes, int cell);
void local_widths_at(const Widths *widths, int cell, const Vector *xi, int count, double *values);
