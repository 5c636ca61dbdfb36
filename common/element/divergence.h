/* The divergence that the scheme itself sees in one cell, and its removal.
 *
 * A flow is given by its contravariant components at the solution points, axis after axis, and then by its outward
 * flux at the face points. Where this divergence vanishes, a constant field stays constant. */
#pragma once
#include "element/element.h"

enum { MOST_FLOW_VALUES = 3 * MOST_POINTS + MOST_FACE_POINTS };

/* The Jacobian times the divergence, at the solution points. */
void element_divergence(const Element *element, const double *flow, double *divergence);
/* Makes the divergence the same at every point, which is zero if the faces' fluxes balance, by the least change of
 * the values inside the cell. */
void element_level_divergence(const Element *element, double *flow);
