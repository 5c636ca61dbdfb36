/* The phase that has crossed the host's faces in one interval, from the solver's register. */
#pragma once
#include "api/host_flow.h"
#include "solver/method/face_register.h"

typedef struct {
    const HostMesh *host;
    LIST(FaceEntry) entries; /* the sums for those of our cells that have been in the band, which they name */
    int32_t *entry_of;       /* by our cell, plus one */
    double time;             /* that the register covered */
    double interval;
} PhaseBooks;

PhaseBooks phase_books_create(const HostMesh *host);
void phase_books_free(PhaseBooks *books);
/* Clears them for another interval. */
FaceReceiver phase_books_open(PhaseBooks *books);
/* The mean outward flux of phase through each of the host's faces. `means` are of our cells, at the interval's end. */
void phase_books_read(const PhaseBooks *books, const HostFlow *flow, const double *means, double *phase);
