/* What has crossed each face of a whole mesh, for a host that must move other things with the phase. */
#pragma once
#include "solver/packs.h"

/* Both arrays have an entry for each face of each cell, and each rank adds its own part. The phase that has left
 * through a face is `through`, plus the flow's flux there times `full_time`. */
typedef struct {
    double *through, *full_time;
} FaceBook;

/* Adds a step that has just been taken. */
void face_book_add(const FaceBook *book, Packs *packs, double dt);
