/* One component of a field in a netCDF file: which block of its variable makes a level, and how that block's values
 * come to lie on the dataset's points, which may be cropped, reversed, or between a staggered variable's own. */
#pragma once
#include "formats/cf/block.h"

typedef struct {
    int count;
    Component at[3];
} Components;

/* No dimension has a place yet, but time. */
Component component_create(const Netcdf *file, int variable);
void component_free(Component *component);
/* The polynomial of `width` points through ascending knots, at x. The knots' indices are those in `indices`. */
Tap tap_between(const double *knots, const int *indices, int count, int width, double x);
/* Narrows the block to what the taps use. */
void component_crop(Component *component);

/* A level's values, with x fastest. They are NaN on land, and infinite where the file has a fault. */
double *component_read(const Netcdf *file, const Component *component, int level);
/* The same for a field, which with centre taps also clears `land` in each cell that has water on one of its faces. */
double *component_read_field(const Netcdf *file, const Component *component, int level, bool *land);
/* Refuses the value that component_read gave at `index`, naming its dimensions. */
_Noreturn void component_refuse(const Netcdf *file, const Component *component, int level, size_t index);

enum { NO_LAYOUT = -2, NO_COORDINATE = -1 };

typedef struct {
    int x; /* the variable that holds it, or one of the above */
    enum { RECTILINEAR, CURVILINEAR, LISTED } kind;
    bool is_staggered;
    double *longitudes, *latitudes; /* of a layer's points, where the file has them beside its x and y; or null */
} Placement;

/* The ways in which the values can lie. Each sets the components' places and taps, and the dataset's grid or soup; or
 * changes nothing and gives NO_LAYOUT. */
Placement lay_out_rectilinear(Dataset *dataset, const Netcdf *file, Components *components, const DataRequest *request);
Placement lay_out_curvilinear(Dataset *dataset, const Netcdf *file, Components *components, const DataRequest *request);
Placement lay_out_list(Dataset *dataset, const Netcdf *file, Components *components, const DataRequest *request);

/* Sets the dataset's times. Returns the seconds in the unit of time that speeds must then have. */
double read_times(Dataset *dataset, const Netcdf *file, const Components *components, const DataRequest *request);
