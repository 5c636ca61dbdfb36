/* The outward normals along which the interface moves through the fluid.
 *
 * Those of phi's own polynomials would jump at the faces. Where they part, both cells would draw on the face between
 * them, and a kink would grow there. So each face has one direction, from the mean gradients of phi on its two sides,
 * and a cell's normals are linear between its faces'. */
#pragma once
#include "solver/storage/batches.h"

typedef struct {
    const Band *band;
    const Metrics *metrics;
    Vector *gradients, *remote; /* of phi, times the cell's measure: by position, and beyond each shared face */
} MotionNormals;

/* Collective. They are of phi as it now is. */
MotionNormals motion_normals_create(const Band *band, const Metrics *metrics, const Batches *batches, const Team *team);
void motion_normals_free(MotionNormals *normals);
/* At a cell's solution points, where the speed has the sign of `speed`. Any thread may ask. They are shorter than 1
 * only where two sides of a thin feature meet. */
void motion_normals_in(const MotionNormals *normals, int position, double speed, Vector *at_points);
