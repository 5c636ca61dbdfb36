/* The faces between this rank's band cells and other ranks'. Both ranks list theirs in the same order. */
#pragma once
#include <stdint.h>

#include "base/memory.h"
#include "base/team.h"

typedef struct {
    int rank;
    int64_t key; /* the right side's number and face */
    int position, face;
    bool is_left;
} SharedFace;

typedef struct {
    SharedFace *items;
    size_t count, capacity;
    size_t *starts; /* of each rank's */
} SharedFaces;

SharedFaces shared_faces_create(const Team *team);
void shared_faces_free(SharedFaces *faces);

/* Call it when all have been appended. */
void shared_faces_sort(SharedFaces *faces, const Team *team);
/* The place of the face with the same rank and key. */
int shared_faces_find(const SharedFaces *faces, SharedFace face);
/* Collective. Takes `width` values for each face, and returns the other sides', for the caller to release. */
double *shared_faces_trade(const SharedFaces *faces, const Team *team, const double *values, int width);
