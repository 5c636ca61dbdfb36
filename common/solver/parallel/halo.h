/* The messages that cross the band's shared faces. The other side's values lie in ghost rows, after the blocks' own
 * rows in each array of values on faces. */
#pragma once
#include "solver/parallel/device.h"
#include "solver/parallel/shared_faces.h"

typedef struct Halo Halo;

/* `face_rows` is the number of points of the mesh's largest face. */
Halo *halo_create(const Device *device, const Team *team, int face_rows);
void halo_free(Halo *halo);

/* Takes the first element of this side of each shared face, and returns the rows of an array with its ghosts. */
size_t halo_arrange(Halo *halo, const SharedFaces *faces, const int64_t *own, uint32_t first_ghost_row);
/* The first row, and the lane, of the values across a shared face. */
uint32_t halo_ghost_row(const Halo *halo, int shared_face, int *lane);

/* Collective. Comes before a series of exchanges. */
void halo_open(const Halo *halo);
/* Receives an array's values beyond the faces where this rank is the `reader` side, and sends the others. BOTH_SIDES
 * takes the half fluxes of both fields, from phi's array. Work that needs no ghost row may go between the two calls. */
void halo_start(Halo *halo, void *array, int reader);
void halo_finish(Halo *halo, void *array, int reader);
