/* The zones of a case that its solver takes in a turning frame (MRF). There U is absolute and phi relative. */
#pragma once
#include "formats/foam/poly_mesh.h"

typedef struct {
    char *zone; /* null for all cells */
    Vector origin, spin;
    Names still_patches; /* keys or patterns of those that do not turn with it */
} Rotor;

typedef LIST(Rotor) Rotors;

/* From MRFProperties in the case's `constant` folder, if it has one. */
Rotors read_rotors(const FoamFolder *constant);
void rotors_free(Rotors *rotors);
/* For each cell of a polyMesh, its rotor or null. The caller releases the array. */
const Rotor **rotors_of_cells(const Rotors *rotors, const FoamFolder *folder, size_t cell_count);

/* Zero for a null rotor. */
Vector rotor_velocity(const Rotor *rotor, Vector x);
bool turns_with_rotor(const Rotor *rotor, const Patch *patch);
