/* One component of a field in a netCDF file: which block of its variable makes a level, and how that block's values
 * come to lie on the dataset's points, which may be cropped, reversed, or between a staggered variable's own. */
#pragma once
#include "formats/cf/variables.h"

typedef struct {
    int count, index[4];
    double weight[4];
} Tap;

typedef LIST(Tap) Taps;

typedef struct {
    int variable;
    NetcdfShape shape;
    DimensionInfo dimensions[NETCDF_MOST_RANK];
    size_t start[NETCDF_MOST_RANK], counts[NETCDF_MOST_RANK];
    int place[ROLE_NONE]; /* of x, y, z and time among the dimensions, or -1; a list of points is x */
    Taps taps[3];         /* for each line of the dataset along that axis */
    Taps centre_taps[2];  /* for each cell between them, on a staggered curvilinear grid */
    double scale;
    bool is_longitude; /* its values are the same modulo 360 */
    /* Along x and y: 0 at the cells' centres; 1 or -1 on the faces after or before the centres of the same index. */
    int face_sides[2];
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
/* The same for a field, which with centre taps also clears `land` in each cell that has water on one of its faces. */
double *component_read_field(const Netcdf *file, const Component *component, int level, bool *land);
/* Refuses the value that component_read gave at `index`, naming its dimensions. */
_Noreturn void component_refuse(const Netcdf *file, const Component *component, int level, size_t index);

/* Makes a block of the component's values NaN where the file's mask has land. */
void apply_land_mask(const Netcdf *file, const Component *component, const size_t *start, double *block);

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
