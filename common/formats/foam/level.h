/* One time of an OpenFOAM case: the chosen field in its cells, on its patches, and as fluxes through its faces. */
#pragma once
#include "formats/foam/rotors.h"

typedef struct {
    FoamFolder folder; /* of the time */
    const PolyMesh *mesh;
    const Rotor *const *rotors; /* of its cells; null where the field is taken as it stands */
} LevelPart;

typedef struct {
    Names names;
    Choice choice;
    double most_flux_squares; /* of any level so far */
    bool has_doubted_phi;     /* the user has been told */
} FoamField;

/* Takes from the dataset's walls any that the velocity crosses. */
Level read_foam_level(Dataset *dataset, FoamField *field, const LevelPart *parts, size_t count);
