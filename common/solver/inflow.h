/* The values that --inflow gives at the band's boundary faces. */
#pragma once
#include "solver/device.h"
#include "solver/home.h"

typedef struct Inflow Inflow;

/* Collective. `face_rows` is the number of points of the mesh's largest face. */
Inflow *inflow_create(const Device *device, const State *state, const Home *home, const Metrics *metrics,
                      int face_rows);
void inflow_free(Inflow *inflow);

/* To lay it out: clear it, and add each boundary face with its block's links. Without an inflow none is kept. */
void inflow_clear(Inflow *inflow);
void inflow_add(Inflow *inflow, FaceLinks *links, int cell, int face, int lane);

bool inflow_varies(const Inflow *inflow);
/* Collective. Gives the back end the values at a time, unless it has them. */
void inflow_place(Inflow *inflow, double time);
void *inflow_array(const Inflow *inflow);
