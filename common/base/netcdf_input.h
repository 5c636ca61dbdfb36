/* Reading netCDF from local files and pipes, with the length checks that the library leaves out. */
#pragma once
#include <netcdf.h>

#include "base/input_file.h"

typedef struct {
    int id;
    const char *name;
    size_t size;
    bool classic; /* CDF-1, 2 or 5, as against netCDF-4 */
    Input image;  /* without bytes if the library reads the file itself */
} Netcdf;

bool netcdf_recognised(const Input *input);
/* `expected` names the content for messages, such as "a state". A null path is standard input. */
Netcdf netcdf_open(const char *path, const char *expected);
/* Takes over the image. */
Netcdf netcdf_open_image(Input image, const char *expected);
void netcdf_close(Netcdf *file);

/* Refuses the file, naming `what`, unless the status is NC_NOERR. */
void netcdf_check(const Netcdf *file, int status, const char *what);
/* The variable's id, or -1. */
int netcdf_variable(const Netcdf *file, const char *name);
/* A text attribute for the caller to release, or null. */
char *netcdf_text(const Netcdf *file, int variable, const char *name);
double netcdf_number(const Netcdf *file, int variable, const char *name, double otherwise);

enum { NETCDF_MOST_RANK = 6 };
typedef struct {
    char name[NC_MAX_NAME + 1];
    int rank, dimensions[NETCDF_MOST_RANK];
    size_t lengths[NETCDF_MOST_RANK], count;
} NetcdfShape;

/* Refuses a variable with more values than the file could hold. */
NetcdfShape netcdf_shape(const Netcdf *file, int variable);
/* All values, or a block of them, unpacked as CF says. Those that are declared missing or invalid are NaN, and any
 * other NaN becomes infinite. The caller releases them. */
double *netcdf_values(const Netcdf *file, int variable);
double *netcdf_slab(const Netcdf *file, int variable, const size_t *start, const size_t *counts);
