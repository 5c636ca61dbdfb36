/* What is known of a reference cell at one order. */
#pragma once
#include "element/basis.h"
#include "operator_table.h"

typedef struct {
    Kind kind;
    CellTable table;
    const Basis *basis;
    int points, face_points;
    Vector xi[MOST_POINTS + MOST_FACE_POINTS]; /* the solution points, then each face's flux points */
    double *constants;                         /* laid out as operator_table.h says */
    const double *weights, *face_weights;      /* within the constants */
    Mirror mirror;
} Element;
