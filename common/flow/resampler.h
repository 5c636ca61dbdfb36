/* Carries a dataset's field over to the mesh of the interface, which need not be its own. */
#pragma once
#include "flow/definition.h"

typedef struct Resampler Resampler;

/* Takes the dataset's cells, and says in `layout` where the samples will lie and how many they are. The layout must
 * stay where it is. `order` is that of the scheme. */
Resampler *resampler_create(Dataset *dataset, const Mesh *mesh, int order, VelocitySamples *layout);
void resampler_free(Resampler *resampler);

/* Fills a level's samples, `width` numbers each: 1 for a volume fraction. Marks the mesh's cells that have data in
 * `wet`, and clears none. */
void resampler_sample(const Resampler *resampler, const Level *level, int width, double *values, bool *wet);
/* The largest of the level's own values that lie on or near the mesh, as a speed in the mesh's unit or as given. */
double resampler_top_speed(const Resampler *resampler, const Level *level, bool in_mesh_unit);
/* Whether the mesh's cells are the dataset's, or pieces of them with their numbers. */
bool resampler_shares_cells(const Resampler *resampler);
/* The integral over the mesh of the first component, which is constant in each of the dataset's cells if it lies
 * there. `values` are the level's samples, of width 1. */
double resampler_integral(const Resampler *resampler, const Level *level, const double *values);
