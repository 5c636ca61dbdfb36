/* The block of a netCDF variable that makes one level of a component, and where its values go. */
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
