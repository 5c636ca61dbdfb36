/* One component of a field in a netCDF file: which block of its variable makes a level, and how that block's values
 * come to lie on the dataset's points, which may be cropped, reversed, or between a staggered variable's own. */
#pragma once
#include "formats/cf/variables.h"

typedef struct {
    int count, index[4];
    double weight[4];
} Tap;

typedef struct {
    int variable;
    NetcdfShape shape;
    DimensionInfo dimensions[NETCDF_MOST_RANK];
    size_t start[NETCDF_MOST_RANK], counts[NETCDF_MOST_RANK];
    int place[ROLE_NONE]; /* of x, y, z and time among the dimensions, or -1; a list of points is x */
    LIST(Tap) taps[3];    /* for each line of the dataset along that axis */
    double scale;
} Component;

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
/* Refuses the value that component_read gave at `index`, naming its dimensions. */
_Noreturn void component_refuse(const Netcdf *file, const Component *component, int level, size_t index);

/* The ways in which the values can lie. Each sets the components' places and taps, and the dataset's grid or soup,
 * and returns the variable that holds x; or changes nothing and returns NO_LAYOUT. */
enum { NO_LAYOUT = -2, NO_COORDINATE = -1 };
int lay_out_rectilinear(Dataset *dataset, const Netcdf *file, Components *components, const DataRequest *request);
int lay_out_curvilinear(Dataset *dataset, const Netcdf *file, Components *components, const DataRequest *request);
int lay_out_list(Dataset *dataset, const Netcdf *file, Components *components, const DataRequest *request);

bool is_longitude(const Netcdf *file, int variable);
