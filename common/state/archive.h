/* Moves named values between memory and a netCDF file in either direction, so that the layout is written down once.
 * Every array carries a checksum, and one more covers all the numbers and texts. */
#pragma once
#include <stdint.h>

#include "base/netcdf_input.h"
#include "state/document.h"

typedef struct {
    const Team *team;
    Document document;         /* when reading, only its dimensions */
    const Netcdf *file;        /* null when writing */
    const char *parallel_path; /* of a file whose shared arrays are read by all ranks at once, or null */
    bool accept_edits;
    bool divides_mesh; /* among the ranks */
    int owner;         /* the variable that takes the next attributes: the latest one, or NC_GLOBAL */
    uint32_t settings_checksum;
} Archive;

/* A length of zero is not stored, and neither is any array over it. */
void archive_dimension(Archive *archive, const char *name, int *length);
/* Of every array over a dimension, this rank holds only a range. That must be the array's first or second dimension.
 * The second function returns the range's length. */
void archive_partition(Archive *archive, const char *name, int first, int count);
int archive_partition_equally(Archive *archive, const char *name, int length);
/* `dimensions` are names separated by blanks. Reading allocates *values, where `values` is a pointer's address.
 * Returns whether the array is stored. */
bool archive_array(Archive *archive, const char *name, nc_type type, const char *dimensions, void *values,
                   const char *description);
/* For writing a file that is no state: no checksum, and `values` itself, which is read when the file is written. The
 * description may be null. */
void archive_plain_array(Archive *archive, const char *name, nc_type type, const char *dimensions, void *values,
                         const char *description);
/* A variable that only carries attributes. */
void archive_container(Archive *archive, const char *name, const char *description);

void archive_number(Archive *archive, const char *name, double *value);
/* Those that an older file may lack, which then leaves the value as it is. */
void archive_optional_number(Archive *archive, const char *name, double *value);
void archive_optional_flag(Archive *archive, const char *name, bool *value);
void archive_count(Archive *archive, const char *name, long *value, long lowest);
void archive_integer(Archive *archive, const char *name, int *value, int lowest, int highest);
void archive_flag(Archive *archive, const char *name, bool *value);
/* A null text is not stored. */
void archive_text(Archive *archive, const char *name, char **text);
/* Attributes for other programs, which we do not read back. */
void archive_note(Archive *archive, const char *name, const char *text);
void archive_integer_note(Archive *archive, const char *name, int value);

/* Stores or checks the settings' checksum. */
void archive_finish(Archive *archive);
