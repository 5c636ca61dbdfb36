/* VTK's XML format for unstructured grids, compressed and in base 64. */
#pragma once
#include <stdint.h>
#include <stdio.h>

#include "base/memory.h"
#include "element/kind.h"

typedef struct {
    const char *name;
    int components;
    LIST(double) values;
} VtkArray;

typedef struct {
    bool has_lagrange_cells; /* they need file version 2.2, which some readers refuse */
    double time;
    LIST(Vector) points;
    LIST(int64_t) connectivity, offsets;
    LIST(int64_t) faces, face_offsets; /* if there are polyhedra */
    LIST(uint8_t) types;
    VtkArray point_data[5], cell_data[6]; /* those with a name */
} VtkGrid;

/* Ends the cell whose nodes were last appended to the connectivity. */
void vtk_end_cell(VtkGrid *grid, int type);
int vtk_linear_type(Kind kind);
/* Its corners are counted from the point `first`. */
void vtk_add_linear_cell(VtkGrid *grid, const Piece *piece, int64_t first);
void vtk_append_vector(VtkArray *array, Vector value);
/* The two halves of a file, in this order. Each frees the lists that it writes. */
void vtk_write_geometry(FILE *stream, VtkGrid *grid);
void vtk_write_values(FILE *stream, VtkGrid *grid);

/* A .pvd file: the grids of a time series. */
void vtk_write_collection(FILE *stream, char *const *names, const double *times, size_t count);
