/* How the band is partitioned among the ranks: in ranges of the Hilbert curve with equal numbers of points. */
#pragma once
#include "base/team.h"
#include "mesh/mesh.h"

/* The origin of a cell that had no position on this rank. */
enum { WAKING = -1, ARRIVING = -2 };

typedef struct {
    int32_t number, origin, kind;
} Member;

typedef LIST(Member) Members;
typedef LIST(int32_t) CellList;

/* A band that is about to replace the present one. */
typedef struct {
    Members members; /* this rank's, ascending */
    int32_t *bounds; /* rank r has numbers from bounds[r] up to bounds[r + 1] */
    double points;   /* on all ranks */
    /* The positions of the cells that take their values to other ranks, and those ranks. */
    CellList leaving;
    LIST(int) destinations;
} BandPlan;

/* Collective. Takes over this rank's members, whose numbers ascend from rank to rank. With `balances` some move. */
BandPlan partition_band(const Team *team, int order, Members members, bool balances);
void band_plan_free(BandPlan *plan);
/* The rank of the cell that has `before` of the band's points before it. */
int rank_by_points(double before, double points, int ranks);
int rank_of_number(const int32_t *bounds, int ranks, int number);
