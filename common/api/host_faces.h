/* Which of the host's faces each of ours lies in, and how large those are. */
#pragma once
#include "api/host_mesh.h"

/* Sets all that the mesh has of the faces of this rank's own cells, which are those of the outlines. */
void match_host_faces(HostMesh *host, const Soup *outlines);

typedef struct {
    Vector centre, area;
    double size; /* the sum of its parts' areas */
} FaceMeasure;

/* Of each face of one of the host's cells. Returns how many it has. */
int measure_host_faces(const HostMesh *host, size_t cell, FaceMeasure *faces);
