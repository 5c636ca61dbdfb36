/* The values that --inflow gives at the band's inlets. */
#pragma once
#include "mesh/local_sizes.h"
#include "mesh/metrics.h"
#include "shape/shape.h"
#include "solver/band/band.h"
#include "solver/parallel/device.h"

typedef struct Inflow Inflow;

/* Where the phase is as it enters. */
typedef struct {
    Shape *shape;            /* null if nothing enters */
    MeshPartition partition; /* in which this rank looks for the shape's edge */
    double reach;            /* of the profile */
} InflowRegion;

/* Takes over the region. `face_rows` is the number of points of the mesh's largest face. */
Inflow *inflow_create(const Device *device, const Band *band, const Metrics *metrics, const Widths *widths,
                      InflowRegion region, int face_rows);
void inflow_free(Inflow *inflow);
/* Takes phi for each face of a cell from a supplier, in place of the region, which must exist. */
void inflow_set_fractions(Inflow *inflow, Supplier fractions);
bool inflow_exists(const Inflow *inflow);
bool inflow_varies(const Inflow *inflow);

/* To lay it out: clear it, and add each inlet with its block's links. */
void inflow_clear(Inflow *inflow);
void inflow_add(Inflow *inflow, FaceLinks *links, int cell, int face, int lane);

/* Collective. Gives the back end the values at a time, unless it has them. */
void inflow_place(Inflow *inflow, double time);
void *inflow_array(const Inflow *inflow);
