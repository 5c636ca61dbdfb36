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

/* What psi0 adds to both sides of the odds, so that it levels off at `clip` widths. */
static inline double profile_psi_trace(double clip)
{
    return clip > 0 ? 1 / expm1(clip) : 0;
}

/* psi0, which is phi - 1/2 without a clip. A corner where it levels off would send ripples into the normals. */
static inline double profile_psi(double clip, double phi, double width)
{
    if (clip == 0)
        return phi - 0.5;
    if (phi <= 0 || phi >= 1)
        return width * copysign(clip, phi - 0.5);
    double trace = profile_psi_trace(clip);
    return width * log((phi + trace) / (1 - phi + trace));
}
