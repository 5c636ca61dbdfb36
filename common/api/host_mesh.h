/* Our mesh as the host sees it: its nodes, cells and faces in its own order, however we sorted and split them.
 * Every rank holds the whole, in which the host's items go rank after rank. */
#pragma once
#include "api/frpcpf.h"
#include "base/team.h"
#include "flow/reconstruction.h"

enum { PLACE_COUNT = FRPCPF_POINTS + 1, WITHIN_CELL = -1 };
/* In place of an opposite face. */
enum { WALL_FACE = -1, OPEN_FACE = -2 };

typedef struct {
    size_t first, count; /* this rank's */
    size_t total;
    bool is_repeated; /* the first rank has the same items, and speaks for them */
} HostPartition;

typedef struct {
    const Team *team;
    Mesh mesh;
    Mesh numbered; /* the same, with the host's cell as each cell's number */
    Blends blends;
    Reconstruction *reconstruction; /* and the lattice that holds the points */
    HostPartition partitions[PLACE_COUNT];

    int32_t *points;                /* the lattice's node for each */
    double *volumes;                /* by the host's cell */
    int32_t *piece_starts, *pieces; /* our cells in each of the host's */
    size_t *face_starts;
    double *face_sizes;
    Vector *face_centres, *face_areas; /* by the host's face */
    int64_t *faces;                    /* by our face: the host's, or WITHIN_CELL */
    int64_t *opposites; /* by the host's face; null unless our cells and faces are its own, one for one */
    int32_t *closed;    /* by our cell: a bit for each wall */
    double *angles;     /* of contact, by our face, in radians; null for right angles */
} HostMesh;

/* Both are collective. The first takes over all ranks' soup, of which this rank gave so many nodes and cells. The
 * second takes over a state's mesh, and gives each rank all its nodes and an equal partition of its cells. */
HostMesh *host_mesh_of_soup(Soup *soup, size_t nodes, size_t cells, const ImportOptions *options, const Team *team);
HostMesh *host_mesh_of_mesh(Mesh mesh, const Team *team);
void host_mesh_free(HostMesh *host);

static inline size_t host_cell_of(const HostMesh *host, int cell)
{
    return (size_t)host->numbered.cell_numbers[cell];
}

/* Of an item of the whole. */
Vector host_position(const HostMesh *host, int place, size_t item);
/* Collective. Joins the ranks' items, for the caller to release. */
void *host_gather(const HostMesh *host, int place, const void *own, size_t item_size);
/* Takes a flag for each face of the whole. */
void host_open_faces(HostMesh *host, const int *flags);
/* Likewise, in degrees. */
void host_set_contact_angles(HostMesh *host, const double *degrees);
