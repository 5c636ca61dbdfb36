/* Each rank owns an equal partition of the mesh's cells, which never changes, wherever the band goes. */
#pragma once
#include "base/team.h"
#include "solver/parallel/stored_mesh.h"

typedef struct {
    int first, count, total; /* numbers in the whole mesh */
    bool holds_all;          /* the rank has read the whole mesh */
    const Mesh *mesh;        /* as it was read */
    double *volumes;         /* null unless they need nodes that this mesh lacks */
} Owners;

/* Collective. */
Owners owners_create(const StoredMesh *stored, const Team *team);
void owners_free(Owners *owners);

/* These take an owned cell's place, from 0 to `count`. This is its index in the mesh. */
static inline int owned_cell(const Owners *owners, int place)
{
    return owners->holds_all ? owners->first + place : place;
}

static inline double owned_volume(const Owners *owners, int place)
{
    return owners->volumes ? owners->volumes[place] : cell_volume(owners->mesh, owned_cell(owners, place));
}
