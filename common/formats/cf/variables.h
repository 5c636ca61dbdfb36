/* What a netCDF file's variables and dimensions mean, by CF's attributes or else by their names. */
#pragma once
#include "formats/readers.h"

typedef enum { ROLE_X, ROLE_Y, ROLE_Z, ROLE_TIME, ROLE_NONE } Role;

int variable_count(const Netcdf *file);
/* Whether a text attribute holds `part`, in any case. */
bool attribute_has(const Netcdf *file, int variable, const char *name, const char *part);
Role variable_role(const Netcdf *file, int variable);
/* Whether one of the words is the whole of a text attribute. */
bool attribute_is(const Netcdf *file, int variable, const char *name, const char *words);
/* The variable that word number `place` of an attribute names, or -1. */
int named_variable(const Netcdf *file, int owner, const char *attribute, int place);
/* Of a longitude or a latitude, rotated or not. */
bool is_in_degrees(const Netcdf *file, int variable);

typedef enum { IN_ANY_UNIT, IN_DEGREES, IN_LENGTHS } UnitKind;
enum { NO_OWNER = -1 };

/* A variable with this role over exactly these dimensions, in any order; or -1. One that the owner names among its
 * `coordinates` goes first. */
int find_coordinate(const Netcdf *file, int owner, Role role, UnitKind unit, const int *dimensions, int rank);
/* Whether the owner leaves a choice between this coordinate and another like it. */
bool coordinate_has_rival(const Netcdf *file, int owner, int coordinate, const int *dimensions, int rank);

typedef struct {
    char name[NC_MAX_NAME + 1];
    Role role;
    int coordinate; /* -1 if it has none */
    bool is_list;   /* of points: both x and y lie along it */
} DimensionInfo;

DimensionInfo dimension_info(const Netcdf *file, int owner, int dimension);
/* A field for each variable in turn. One that cannot be a field has no components. */
Fields list_variables(const Netcdf *file, const DataRequest *request);
/* The place of the dimension that holds a vector's components, or -1. */
int component_place(const Netcdf *file, const NetcdfShape *shape);

/* Where a unit of time ends and the word before its origin, such as " since ", begins; or null. */
char *find_origin_word(char *units);

/* Units, through UDUNITS. Each gives zero for a variable without units, or with units of another kind. */
double metres_per_unit(const Netcdf *file, int variable);
/* Of a text, such as "hours". */
/* Metres a second. `own_seconds` gets the length of its unit of time, as 3600 for km/h. */
double speed_per_unit(const Netcdf *file, int variable, double *own_seconds);
