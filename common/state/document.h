/* A netCDF file described in memory, so that netCDF-C and PnetCDF write the same bytes from it. */
#pragma once
#include <netcdf.h>

#include "base/memory.h"
#include "base/team.h"

enum { MOST_RANK = 4 };

typedef struct {
    const char *name;
    size_t length;
    bool shared; /* each rank holds a range of it: */
    size_t first, count;
} Dimension;

struct Variable {
    const char *name;
    nc_type type; /* NC_INT, NC_INT64 or NC_DOUBLE */
    int rank, dimensions[MOST_RANK];
    size_t start[MOST_RANK], count[MOST_RANK]; /* the part that `values` holds */
    void *values;
    bool shared;
    int shared_axis; /* the dimension of which each rank holds a range, if there is one */
};

typedef struct {
    int variable; /* or NC_GLOBAL */
    const char *name;
    nc_type type;
    size_t length;
    void *values; /* a copy */
} Attribute;

struct Document {
    LIST(Dimension) dimensions;
    LIST(Variable) variables;
    LIST(Attribute) attributes;
};

size_t type_size(nc_type type);
size_t variable_bytes(const Variable *variable);
/* A part lies in this many runs of bytes in the whole variable, between the other ranks' runs. */
size_t variable_runs(const Variable *variable);
void document_add_attribute(Document *document, int variable, const char *name, nc_type type, size_t length,
                            const void *values);
void document_free(Document *document);

/* Collective. A regular file is written by all ranks; anything else is gathered and written by the first. */
void document_write(const Document *document, const char *path, const Team *team);
