/* The six cell kinds: their corners, faces, symmetries and lattices of equally spaced nodes. */
#pragma once
#include <stdint.h>

#include "base/vector.h"
#include "cell_table.h"

/* The state file holds these numbers. */
typedef enum { TRI, QUAD, TET, HEX, PRISM, PYRAMID, KIND_COUNT } Kind;

enum { MOST_CORNERS = 8, MOST_GEOMETRY_ORDER = 3, MOST_CELL_NODES = 64 };

extern const char *const kind_names[KIND_COUNT + 1];

typedef struct {
    int base, extrusions, dimension, corners, faces;
    double measure;       /* of the reference cell */
    double cells_per_box; /* c in h = (c V)^(1/dimension) */
    Vector centre, corner[MOST_CORNERS];
    int axis_corner[3]; /* the corner at the end of each reference axis */
    /* Our corner at each place of the order that Gmsh, VTK and UGRID share. It is its own inverse. */
    int usual_corner[MOST_CORNERS];
    int face_corner_count[MOST_FACES], face_corner[MOST_FACES][4];
    Vector normal[MOST_FACES];
} KindInfo;

/* Filled before main. */
extern KindInfo kind_infos[KIND_COUNT];

static inline const KindInfo *kind_info(Kind kind)
{
    return &kind_infos[kind];
}

CellTable kind_table(Kind kind, int order);

/* The weights of the corners at a reference point. */
void corner_weights(Kind kind, Vector xi, double *weights);
/* Zero on the face and positive inside. */
double face_coordinate(Kind kind, int face, Vector xi);
/* Raviart and Thomas's field: its product with the normal is one on this face, and zero on the others. */
Vector face_outflow(Kind kind, int face, Vector xi);
/* A point of the reference cell near xi; xi itself if it is inside. */
Vector nearest_inside(Kind kind, Vector xi);

/* Nodes at multiples of 1 / order, first axis fastest. The lattice of order 1 is the corners. */
int lattice_size(Kind kind, int order);
void lattice_points(Kind kind, int order, Vector *points);
/* The index of the lattice node at xi, or -1 outside the cell. */
int lattice_index(Kind kind, int order, Vector xi);

typedef struct {
    Kind kind;
    int corner[MOST_CORNERS]; /* lattice indices */
} Piece;

/* Cuts the cell along its lattice into right-handed cells of its kind, with tetrahedra between a pyramid's. The
 * caller releases them. */
Piece *lattice_pieces(Kind kind, int order, int *count);

/* A map of the reference cell onto itself: xi goes to origin + sum of xi_a axis[a]. */
typedef struct {
    Vector origin, axis[3];
    int handedness;
} Symmetry;

enum { MOST_SYMMETRIES = 48 };
int kind_symmetries(Kind kind, Symmetry *symmetries);
Vector symmetry_apply(const Symmetry *symmetry, Vector xi);

/* How two cells meet: corner j of one's face is corner face_orientations[orientation][j] of the other's.
 * Orientations 0 and 1 are an edge's, 2 to 7 a triangle's and 8 to 15 a quadrilateral's. The state file holds them. */
extern const int8_t face_orientations[ORIENTATION_COUNT][4];
int orientation_corner_count(int orientation);
/* The orientation that sends each j to places[j], or -1. */
int find_orientation(int corner_count, const int *places);
