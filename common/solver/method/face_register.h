/* What has crossed each face of a whole mesh, for a host that must move other things with the phase. */
#pragma once
#include "solver/storage/batches.h"

/* Both arrays have an entry for each face of each cell, and each rank adds its own part. The phase that has left
 * through a face is `through`, plus the flow's flux there times `full_time`. */
typedef struct {
    double *through, *full_time;
} FaceRegister;

/* These add a step that has just been taken: in the band, and in the bulk cells that this rank owns. */
void face_register_add_band(const FaceRegister *faces, const Band *band, const Batches *batches, double dt);
void face_register_add_bulk(const FaceRegister *faces, const Owners *owners, const OwnedMeans *owned, double dt);
