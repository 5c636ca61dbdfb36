/* What a netCDF file's variables and dimensions mean, by CF's attributes or else by their names. */
#pragma once
#include "formats/readers.h"

typedef enum { ROLE_X, ROLE_Y, ROLE_Z, ROLE_TIME, ROLE_NONE } Role;

int variable_count(const Netcdf *file);
/* Whether a text attribute holds `part`, in any case. */
bool attribute_has(const Netcdf *file, int variable, const char *name, const char *part);
Role variable_role(const Netcdf *file, int variable);
/* A variable with this role over exactly these dimensions, in any order; or -1. */
int find_coordinate(const Netcdf *file, Role role, const int *dimensions, int rank);

typedef struct {
    char name[NC_MAX_NAME + 1];
    Role role;
    int coordinate; /* -1 if it has none */
    bool is_list;   /* of points: both x and y lie along it */
} DimensionInfo;

DimensionInfo dimension_info(const Netcdf *file, int dimension);
/* A field for each variable in turn. One that cannot be a field has no components. */
Fields list_variables(const Netcdf *file, const DataRequest *request);
/* The place of the dimension that holds a vector's components, or -1. */
int component_place(const Netcdf *file, const NetcdfShape *shape);

/* Units, through UDUNITS. Each gives zero for a variable without units, or with units of another kind. */
double metres_per_unit(const Netcdf *file, int variable);
/* Of the part before any "since". */
double seconds_per_unit(const Netcdf *file, int variable);
/* Metres a second. `own_seconds` gets the length of its unit of time, as 3600 for km/h. */
double speed_per_unit(const Netcdf *file, int variable, double *own_seconds);
