/* What becomes of each thing that CF, UGRID and SGRID let a file say of a field. */
#pragma once
#include "formats/cf/component.h"

/* Refuses a component if it, or one of its dimensions' coordinates, has an attribute that cannot be honoured. */
void check_attributes(const Netcdf *file, const Component *component, const DataRequest *request);

typedef enum { NO_MAPPING, UNPROJECTED, ROTATED, PROJECTED } MappingKind;

typedef struct {
    MappingKind kind;
    int variable;
    double radius, flattening; /* of its Earth */
} GridMapping;

/* Refuses one that cannot be honoured, or that CF does not have. */
GridMapping find_grid_mapping(const Netcdf *file, const Component *component);
