/* The field of reconstruction.h from the fluxes through the faces, in a few cells at a time. What depends on the mesh
 * alone is kept for the cells that were lately asked for. No value depends on which cells are asked for with it. */
#pragma once
#include "mesh/mesh.h"

typedef struct FluxFits FluxFits;

/* Borrows the mesh, and the place of each of its faces among the fluxes. */
FluxFits *flux_fits_create(const Mesh *mesh, const int32_t *places);
void flux_fits_free(FluxFits *fits);
/* Call it once for each new set of fluxes, so that cells which are no longer wanted can be forgotten. */
void flux_fits_tidy(FluxFits *fits);
/* Starts a row for each cell, `stride` apart, with the velocity at each node of its lattice. */
void flux_fits_sample(FluxFits *fits, const double *fluxes, const int32_t *cells, size_t count, size_t stride,
                      double *rows);

/* By Gauss's theorem, a cell's mean velocity is the sum of its outward fluxes, each times this. Round an axis it is
 * that of the plane section. */
static inline Vector flux_arm(const Mesh *mesh, Vector centroid, double volume, Vector face_centre)
{
    if (mesh->axisymmetric && face_centre.y <= 1e-9 * centroid.y)
        return vector(0, 0, 0);
    return scaled(mesh_weight(mesh, centroid) / (mesh_weight(mesh, face_centre) * volume),
                  minus(face_centre, centroid));
}
