/* Gives each rank's soup copies of the other ranks' cells round it. The ranks share no numbers yet, so cells count as
 * neighbours where their boxes touch. */
#pragma once
#include "mesh/soup.h"

/* One of this rank's cells that another has a copy of, in its first ring or a later one. */
typedef struct {
    int32_t cell, rank, ring;
} Loan;

typedef struct {
    Soup soup;       /* cells and points are numbered rank after rank, and in that order; all points are used */
    int32_t *points; /* the number of each */
    LIST(Loan) loans;
} Surrounded;

/* Collective. `periodic` marks the axes along which the opposite sides meet. */
Surrounded soup_surround(const Soup *own, const Team *team, int32_t first_point, const bool *periodic, int rings);
