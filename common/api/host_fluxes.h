/* The volume fluxes that a host gives for its faces. All of these are collective. */
#pragma once
#include "api/host_lattice.h"

/* Over all ranks. */
typedef struct {
    bool agree, balance; /* across each face exactly, and in each cell to round-off */
    double speed;        /* the largest through a face */
    double squares;      /* of the fluxes */
    double at_walls;     /* likewise, of those through walls */
} FluxSurvey;

/* Both refuse two cells that disagree on the face between them. The first is for a host with opposite faces, and also
 * refuses what is not a number. */
FluxSurvey survey_fluxes(const HostMesh *host, const double *given);
void check_split_fluxes(const HostLattice *lattice, const double *given);

/* Copies surveyed fluxes to the slots of this rank's faces, with the walls closed and the two sides agreeing. It uses
 * the copies' slots on the way. */
void take_fluxes(const HostMesh *host, const FluxSurvey *survey, const double *given, double *fluxes);
