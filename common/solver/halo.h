/* The faces between this rank's band cells and other ranks', and the messages that cross them. The other side's
 * values lie in ghost rows, after the blocks' own rows in the trace and flux arrays. */
#pragma once
#include "solver/band.h"
#include "solver/device.h"

typedef struct Halo Halo;

/* `face_rows` is the number of points of the mesh's largest face. */
Halo *halo_create(const Device *device, const Band *band, int face_rows);
void halo_free(Halo *halo);

/* To lay it out: clear it, add this rank's side of each shared face, and arrange it. Faces are the mesh's indices. */
void halo_clear(Halo *halo);
void halo_add(Halo *halo, size_t face, int64_t first_element);
/* Returns how many ghost rows there are. */
size_t halo_arrange(Halo *halo, uint32_t first_ghost_row);
/* The first row, and the lane, of the values across a shared face. */
uint32_t halo_ghost_row(const Halo *halo, size_t face, int *lane);

/* Sends an array's values on the faces where this rank is `sender`, LEADS or TRAILS, and receives the others. Work
 * that needs no ghost row may go between the two calls. */
void halo_start(Halo *halo, const void *array, int sender);
void halo_finish(Halo *halo, void *array, int sender);
