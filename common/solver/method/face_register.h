/* What has crossed each face of a whole mesh, for a host that must move other things with the phase. */
#pragma once
#include "solver/storage/batches.h"

/* Each rank adds its own part. The phase that has left through a face is `through`, plus the flow's flux there times
 * the sum of its `full_time` and its cell's `bulk_time`. */
typedef struct {
    double *through, *full_time; /* by face; zero but in the listed cells */
    double *bulk_time;           /* by cell */
    Indices cells;
    bool *is_listed;
} FaceRegister;

FaceRegister *face_register_create(const Mesh *mesh);
void face_register_free(FaceRegister *faces);
/* Sets all to zero, and lists the present band. */
void face_register_open(FaceRegister *faces, const Band *band);
/* These add a step that has just been taken: in the band, and in the bulk cells that this rank owns. */
void face_register_add_band(FaceRegister *faces, const Band *band, const Batches *batches, double dt);
void face_register_add_bulk(FaceRegister *faces, const Owners *owners, const OwnedMeans *owned, double dt);
