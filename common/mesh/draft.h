/* A mesh as a reader found it, and the steps that make a Mesh of it. */
#pragma once
#include "base/input_file.h"
#include "mesh/mesh.h"

typedef struct {
    int32_t corners[4]; /* padded with NO_NODE */
    int boundary;
} NamedFace;

typedef struct {
    const char *name;
    /* Has its dimension, order, strides, nodes, kinds, cell nodes and both numberings. A cell may lack nodes
     * other than its corners, be left-handed, or occur twice. */
    Mesh mesh;
    LIST(NamedFace) named_faces;
    LIST(Vector) shifts; /* translations that the input declares periodic */
} Draft;

typedef struct {
    double scale;
    bool periodic[3];     /* join the opposite sides of the bounding box */
    bool ignore_periodic; /* import the input's own periodic faces as plain boundary */
} ImportOptions;

/* Sets the strides for a set of kinds, and allocates the cells with no nodes. */
void draft_allocate_cells(Draft *draft, unsigned kinds, size_t count);
/* The boundary with this name, added if it is new. */
int draft_boundary(Draft *draft, const char *name);

/* `size` is NXxNY[xNZ] and `extent` X0:X1,Y0:Y1[,Z0:Z1] or null. A negative kind means quads or hexes. */
Draft draft_box(const char *size, const char *extent, int kind);
/* Gmsh or UGRID, told by content. Takes over the input. */
Draft draft_read(Input input, const ImportOptions *options);
Draft draft_gmsh(Input input, const ImportOptions *options);
Draft draft_ugrid(Input input);

/* Takes over the draft. Refuses a mesh that cannot be used, naming cells and nodes as the input does. */
Mesh draft_finish(Draft *draft, const ImportOptions *options);

/* The steps of draft_finish that have files of their own. */
void orient_cells(Draft *draft);
void sort_cells(Mesh *mesh);
void connect_faces(Draft *draft);
void join_periodic_faces(Draft *draft, const ImportOptions *options);
/* Links two faces whose corners j and places[j] coincide. */
void join_faces(Draft *draft, size_t one, size_t other, const int *places, bool periodic);
