/* The volume fluxes that a host gives for the faces of the whole mesh. */
#pragma once
#include "api/host_mesh.h"

/* Refuses two cells that disagree on the face between them. */
void host_check_fluxes(const HostMesh *host, const double *fluxes);
/* Of the host's two faces that one of ours lies in: negative if this side's is the smaller, and zero if they match. */
int compare_sides(const HostMesh *host, size_t index);
/* The mean velocity in one of its cells. */
Vector mean_of_fluxes(const HostMesh *host, size_t cell, const double *fluxes);

typedef struct {
    bool balance;    /* in every cell, to round-off */
    double speed;    /* the largest through a face */
    double squares;  /* of the given fluxes */
    double at_walls; /* of those that were dropped */
} TakenFluxes;

/* For a host with opposite faces. Copies them with the walls closed, and the two sides of each face agreeing. */
TakenFluxes take_fluxes(const HostMesh *host, const double *given, double *fluxes);
