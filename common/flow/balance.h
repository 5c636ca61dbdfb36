/* Balances each cell's fluxes by the least change of the faces' mean normal speeds, which is the gradient of a
 * potential on the cells. Closed faces stay closed, and the potential is zero beyond open ones. */
#pragma once
#include "mesh/metrics.h"
#include "mesh/share.h"

/* A larger correction suggests that the divergence is real. */
static const double LARGE_CORRECTION = 0.05;

typedef struct Balance Balance;

/* Borrows the share, which needs the cells beside its own, and the bits of each cell's closed faces, or null. */
Balance *balance_create(const MeshShare *share, const Metrics *metrics, const int32_t *closed);
void balance_free(Balance *balance);

/* By face: its area, and how far it is from its cell's centre. */
const double *balance_areas(const Balance *balance);
const double *balance_reaches(const Balance *balance);
/* Whether a correction may pass through a face. */
bool balance_is_open(const Balance *balance, size_t index);

/* Takes the outward fluxes of the share's own cells, which must agree across each face, and leaves them balanced to
 * round-off. */
void balance_fluxes(Balance *balance, double *fluxes);
