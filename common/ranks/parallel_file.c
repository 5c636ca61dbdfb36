#include "ranks/parallel_file.h"

#include <errno.h>
#include <fcntl.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/blocks.h"
#include "base/fail.h"
#include "state/document.h"

#include <pnetcdf.h> /* after netcdf.h, whose constants it would otherwise define again */

static void check_write(int status, const char *name)
{
    if (status != NC_NOERR)
        fail("%s: cannot write: %s", name, ncmpi_strerror(status));
}

static MPI_Datatype mpi_type(nc_type type)
{
    return type == NC_INT ? MPI_INT : type == NC_INT64 ? MPI_LONG_LONG : MPI_DOUBLE;
}

/* Moves this rank's rows in pieces, since one request is limited to 2 GB. Returns the first failure. */
static int move_rows(int id, int variable_id, const Variable *v, size_t first, size_t rows, char *values, bool writing)
{
    enum { PIECE_BYTES = 1 << 24 };
    size_t size = type_size(v->type),
           lengths[MOST_RANK] = {rows, v->rank > 1 ? v->count[1] : 1, v->rank > 2 ? v->count[2] : 1};
    size_t own_pieces = block_count(lengths, PIECE_BYTES / size);
    long pieces = (long)own_pieces;
    MPI_Allreduce(MPI_IN_PLACE, &pieces, 1, MPI_LONG, MPI_MAX, MPI_COMM_WORLD);
    int status = NC_NOERR;
    for (size_t piece = 0; piece < (size_t)pieces; piece++) {
        Block block = piece < own_pieces ? block_at(lengths, PIECE_BYTES / size, piece) : (Block){0};
        MPI_Offset start[MOST_RANK], count[MOST_RANK], total = 1;
        for (int i = 0; i < MOST_RANK; i++) {
            start[i] = (MPI_Offset)block.start[i] + (!i && piece < own_pieces ? (MPI_Offset)first : 0);
            total *= count[i] = (MPI_Offset)block.count[i];
        }
        char *at = total ? values + block.offset * size : NULL;
        int result = writing ? ncmpi_put_vara_all(id, variable_id, start, count, at, total, mpi_type(v->type))
                             : ncmpi_get_vara_all(id, variable_id, start, count, at, total, mpi_type(v->type));
        status = status ? status : result;
    }
    return status;
}

/* MPI-IO takes what precedes a colon as the name of a file system. */
static char *plain_path(const char *path, int *descriptor, int flags)
{
    char *result = NULL;
    *descriptor = strchr(path, ':') ? open(path, flags) : -1;
    if (*descriptor >= 0 ? asprintf(&result, "/proc/self/fd/%d", *descriptor) < 0 : !(result = strdup(path)))
        memory_exhausted((double)strlen(path));
    return result;
}

static void define(int id, const Document *document, const char *name)
{
    int unused;
    for (size_t i = 0; i < document->dimensions.count; i++) {
        const Dimension *d = &document->dimensions.items[i];
        check_write(ncmpi_def_dim(id, d->name, (MPI_Offset)d->length, &unused), name);
    }
    for (size_t i = 0; i < document->variables.count; i++) {
        const Variable *v = &document->variables.items[i];
        check_write(ncmpi_def_var(id, v->name, v->type, v->rank, v->dimensions, &unused), name);
    }
    for (size_t i = 0; i < document->attributes.count; i++) {
        const Attribute *a = &document->attributes.items[i];
        check_write(ncmpi_put_att(id, a->variable, a->name, a->type, (MPI_Offset)a->length, a->values), name);
    }
    check_write(ncmpi_enddef(id), name);
}

/* MPI-IO can lose the error of a full disk, so claim the space first, where the file system can do that without
 * writing it. */
static void claim_space(int id, const Document *document, const char *path, const char *name, int rank)
{
    MPI_Offset size = 0;
    ncmpi_inq_header_extent(id, &size);
    for (const Variable *v = document->variables.items; v < document->variables.items + document->variables.count;
         v++) {
        size_t bytes = type_size(v->type);
        for (int i = 0; i < v->rank; i++)
            bytes *= document->dimensions.items[v->dimensions[i]].length;
        size += (MPI_Offset)bytes;
    }
    int error = 0;
    if (!rank) {
        int descriptor = open(path, O_RDWR);
        error = descriptor < 0 || fallocate(descriptor, 0, 0, size) ? errno : 0;
        if (descriptor >= 0)
            close(descriptor);
    }
    MPI_Bcast(&error, 1, MPI_INT, 0, MPI_COMM_WORLD);
    if (error && error != EOPNOTSUPP && error != EINVAL && error != ENOSYS)
        fail("%s: cannot write: %s", name, strerror(error));
}

void parallel_write_document(const Document *document, const char *path, const char *name)
{
    /* netCDF-C's layout, so that the bytes do not depend on who wrote them. */
    const char *const alignments[] = {"nc_header_align_size", "nc_var_align_size", "nc_record_align_size"};
    MPI_Info hints;
    MPI_Info_create(&hints);
    for (int i = 0; i < LENGTH(alignments); i++)
        MPI_Info_set(hints, alignments[i], "4");
    int id, rank, size, descriptor;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    char *plain = plain_path(path, &descriptor, O_RDWR);
    check_write(ncmpi_create(MPI_COMM_WORLD, plain, NC_CLOBBER | NC_64BIT_DATA, hints, &id), name);
    MPI_Info_free(&hints);
    define(id, document, name);
    claim_space(id, document, path, name, rank);

    for (size_t i = 0; i < document->variables.count; i++) {
        const Variable *v = &document->variables.items[i];
        size_t rows = v->rank ? v->count[0] : 1, row_bytes = rows ? variable_bytes(v) / rows : 0;
        size_t first = v->shared ? 0 : rows * (size_t)rank / (size_t)size;
        size_t end = v->shared ? rows : rows * (size_t)(rank + 1) / (size_t)size;
        if (!v->rank)
            check_write(ncmpi_put_var_all(id, (int)i, v->values, 1, mpi_type(v->type)), name);
        else
            check_write(
                move_rows(id, (int)i, v, v->start[0] + first, end - first, (char *)v->values + first * row_bytes, true),
                name);
    }
    check_write(ncmpi_sync(id), name);
    check_write(ncmpi_close(id), name);
    MPI_Barrier(MPI_COMM_WORLD);
    if (descriptor >= 0)
        close(descriptor);
    free(plain);
}

void parallel_read_share(const char *path, const Variable *variable)
{
    int id = -1, variable_id = -1, descriptor;
    char *plain = plain_path(path, &descriptor, O_RDONLY);
    int status = ncmpi_open(MPI_COMM_WORLD, plain, NC_NOWRITE, MPI_INFO_NULL, &id);
    status = status ? status : ncmpi_inq_varid(id, variable->name, &variable_id);
    status =
        status ? status
               : move_rows(id, variable_id, variable, variable->start[0], variable->count[0], variable->values, false);
    if (status != NC_NOERR)
        refuse("%s: cannot read %s: %s", path, variable->name, ncmpi_strerror(status));
    ncmpi_close(id);
    if (descriptor >= 0)
        close(descriptor);
    free(plain);
}
