/* Our mesh as the host sees it: this rank's nodes, cells and faces in its own order, however we sorted and split them.
 * A `slot` is one of its cells or faces, or after those a copy of another rank's. */
#pragma once
#include "api/frpcpf.h"
#include "mesh/share.h"
#include "mesh/soup.h"

enum { PLACE_COUNT = FRPCPF_POINTS + 1, WITHIN_CELL = -1 };
/* In place of an opposite face. */
enum { WALL_FACE = -1, OPEN_FACE = -2 };

/* A face of the host's that has no area, so that none of ours lies in it. */
typedef struct {
    int32_t face;
    Vector centre;
} LoneFace;

typedef struct {
    const Team *team;
    DividedMesh whole;
    Excerpt excerpt;
    MeshShare share;
    const Mesh *mesh; /* the share's. `Our` cells, faces and nodes are this one's. */
    Blends blends;

    size_t node_count, first_node; /* the second is its number in the whole */
    bool repeats_nodes;            /* all ranks have them all, and the first speaks for them */

    size_t cell_count, cell_slots;
    int32_t *cell_of;               /* by our cell: its slot */
    int32_t *piece_starts, *pieces; /* our cells in each slot */
    double *volumes;                /* by slot */
    Route cell_copies;              /* its items start at the first copy's slot, as do those of the faces' route */

    size_t face_count, face_slots;
    int most_faces;       /* of a cell */
    int32_t *face_starts; /* of each of the host's cells */
    int32_t *faces;       /* by our face: its slot, or WITHIN_CELL */
    LIST(LoneFace) lone_faces;
    /* Where our cells and faces are the host's own, one for one, the copies' faces have slots too. If not, these are
     * null. The arrays are by the host's face. */
    int32_t *opposites;
    float *inverse_areas; /* zero on a wall */
    Indices walls, seams; /* the second are those whose opposites are copies */
    Route face_copies;

    int32_t *closed; /* by our cell: a bit for each wall */
    double *angles;  /* of contact, by our face, in radians; null for right angles */
} HostMesh;

void host_mesh_free(HostMesh *host);
/* As the mesh keeps it. */
float inverse_area(const Mesh *mesh, int cell, int face);

/* These three are collective. The first takes a flag for each of the host's faces, or null for none. */
void host_open_faces(HostMesh *host, const int *flags);
/* Likewise, in degrees. */
void host_set_contact_angles(HostMesh *host, const double *degrees);
/* Of the host's first `count` nodes, for the caller to release. */
Vector *host_node_positions(const HostMesh *host, size_t count);

static inline size_t host_cell_of(const HostMesh *host, int cell)
{
    return (size_t)host->cell_of[cell];
}

#define FOR_PIECES(piece, host, slot)                                        \
    for (const int32_t *piece = (host)->pieces + (host)->piece_starts[slot]; \
         piece < (host)->pieces + (host)->piece_starts[(slot) + 1]; piece++)

/* Those of our faces that lie in one of this rank's. */
#define FOR_OWN_FACES(index, host)                                          \
    for (size_t index = 0; index < face_index_count((host)->mesh); index++) \
        if ((size_t)(host)->faces[index] >= (host)->face_count)             \
            continue;                                                       \
        else
