/* One piece of a VTK data set, as the XML and the legacy readers both leave it. */
#pragma once
#include "formats/readers.h"

/* Doubles hold every count and index exactly. */
typedef struct {
    double *values;
    size_t count;
} Numbers;

typedef struct {
    const char *name;
    Numbers points;
    int extent[3];    /* points along each axis of a structured piece; zeros otherwise */
    Numbers lines[3]; /* of a rectilinear one */
    /* `offsets` are the cells' ends. A polyhedron's faces are in `faces`, up to its entry of `face_offsets`, or else
     * in place of its nodes. */
    Numbers connectivity, offsets, types, faces, face_offsets;
    Numbers hidden[2];   /* by Location: nonzero for what is no part of the data; empty if nothing is hidden */
    size_t cells_before; /* vertices and lines of poly data, which have their place among the cells' values */
    Fields fields;
    Numbers times; /* of its steps; one or none, unless the file holds several */
} VtkPiece;

/* What is to be read: the cells, and the values of the fields with these names. Other fields are only listed. */
typedef struct {
    bool cells;
    Names fields;
    int step; /* of a file that holds several */
} VtkWanted;

typedef LIST(VtkPiece) VtkPieces;

size_t piece_point_count(const VtkPiece *piece);
size_t piece_cell_count(const VtkPiece *piece);
/* Refuses a structured piece that would have too many points. */
void piece_set_extent(VtkPiece *piece, const double *counts);
/* Sets the lines of an image whose first point has the indices `start`; with `direction`, its points. */
void piece_set_image(VtkPiece *piece, const double *start, const double *origin, const double *spacing,
                     const double *direction);
/* Adds one list of poly data's cells, of this type, and releases it. */
void piece_add_cells(VtkPiece *piece, int type, Numbers connectivity, Numbers offsets);
/* Whether the values of an array with this name are needed. */
bool piece_wants(const VtkWanted *wanted, const char *name, Location location);
/* Takes over the values, which are null if they were not read. */
void piece_add_field(VtkPiece *piece, const char *name, Location location, int components, Numbers values);
bool piece_hides(const VtkPiece *piece, Location location, size_t index);
void piece_free(VtkPiece *piece);

Soup piece_soup(const VtkPiece *piece, bool with_cells);

VtkPiece vtk_read_legacy(const Input *input, const VtkWanted *wanted);
