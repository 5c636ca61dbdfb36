/* The interface's profile at rest: phi as a function of the distance d over the width W. */
#pragma once
#include "base/vector.h"

/* The profile at rest, `widths` = d / W from the interface. */
static inline double resting_profile(double widths)
{
    return widths < -700 ? 0 : 1 / (1 + exp(-widths));
}

/* Its inverse, limited to +-most. */
static inline double profile_widths(double phi, double most)
{
    return phi <= 0 ? -most : phi >= 1 ? most : clamp(log(phi / (1 - phi)), -most, most);
}
