/* A lattice over all of a rank's cells, which carries any field that a host gives. Balanced fluxes on cells that need
 * no splitting do without it. */
#pragma once
#include "api/host_mesh.h"
#include "flow/reconstruction.h"

typedef struct {
    const HostMesh *host;
    Mesh numbered; /* ours, with its slot as each cell's number */
    Reconstruction *reconstruction;
    const SharedLattice *nodes;
    Indices points;   /* the lattice's node for each of the host's points */
    Route node_route; /* as share_node_route makes it */
    Route from_nodes; /* of the host's to the mesh's */
    Vector *arms;     /* by the host's face: see flux_arm */
    double *sizes;    /* by our face: of the host's that it lies in */
} HostLattice;

/* All are collective. */
HostLattice *host_lattice_create(const HostMesh *host);
void host_lattice_free(HostLattice *lattice);

typedef void Reconstructing(const Reconstruction *reconstruction, const Level *level, Vector *nodal);
/* Takes a value for each slot, of which it sets the copies', and gives one for each of the lattice's nodes. */
void host_lattice_reconstruct(const HostLattice *lattice, Reconstructing *way, Vector *by_slot, Vector *nodal);
/* Sets as many numbers for each of the lattice's nodes as there are dimensions. */
void host_lattice_sample(const HostLattice *lattice, int place, const double *velocity, double *values);

/* Of the host's two faces that one of ours lies in: negative if this side's is the smaller, and zero if they match. */
static inline int compare_sides(const HostLattice *lattice, size_t index)
{
    const double same_area = 1e-6;
    double own = lattice->sizes[index], other = lattice->sizes[other_side(lattice->host->mesh, index)];
    return fabs(own - other) <= same_area * larger(own, other) ? 0 : own < other ? -1 : 1;
}
