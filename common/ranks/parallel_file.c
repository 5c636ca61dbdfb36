#include "ranks/parallel_file.h"

#include <errno.h>
#include <fcntl.h>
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

/* Moves this rank's part in pieces, since one request is limited to 2 GB. Returns the first failure. */
static int move_part(MPI_Comm ranks, int id, int variable_id, const Variable *v, bool writing)
{
    enum { PIECE_BYTES = 1 << 22, AXES = 3 }; /* no array of a state has more */
    size_t size = type_size(v->type),
           lengths[AXES] = {v->count[0], v->rank > 1 ? v->count[1] : 1, v->rank > 2 ? v->count[2] : 1};
    size_t own_pieces = block_count(lengths, PIECE_BYTES / size);
    long pieces = (long)own_pieces;
    MPI_Allreduce(MPI_IN_PLACE, &pieces, 1, MPI_LONG, MPI_MAX, ranks);
    int status = NC_NOERR;
    for (size_t piece = 0; piece < (size_t)pieces; piece++) {
        Block block = piece < own_pieces ? block_at(lengths, PIECE_BYTES / size, piece) : (Block){0};
        MPI_Offset start[AXES], count[AXES], total = 1;
        for (int i = 0; i < AXES; i++) {
            start[i] = (MPI_Offset)block.start[i] + (piece < own_pieces ? (MPI_Offset)v->start[i] : 0);
            total *= count[i] = (MPI_Offset)block.count[i];
        }
        char *at = total ? (char *)v->values + block.offset * size : NULL;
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
static void claim_space(MPI_Comm ranks, int id, const Document *document, const char *path, const char *name, int rank)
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
    MPI_Bcast(&error, 1, MPI_INT, 0, ranks);
    if (error && error != EOPNOTSUPP && error != EINVAL && error != ENOSYS)
        fail("%s: cannot write: %s", name, strerror(error));
}

/* The ranks divide a variable that each has whole. */
static Variable part_to_write(Variable v, int rank, int size)
{
    if (v.shared || !v.rank)
        return v;
    size_t rows = v.count[0], row_bytes = variable_bytes(&v) / rows;
    v.start[0] = rows * (size_t)rank / (size_t)size;
    v.count[0] = rows * (size_t)(rank + 1) / (size_t)size - v.start[0];
    v.values = (char *)v.values + v.start[0] * row_bytes;
    return v;
}

void parallel_write_document(MPI_Comm ranks, const Document *document, const char *path, const char *name)
{
    /* netCDF-C's layout, so that the bytes do not depend on who wrote them. */
    const char *const alignments[] = {"nc_header_align_size", "nc_var_align_size", "nc_record_align_size"};
    MPI_Info hints;
    MPI_Info_create(&hints);
    for (int i = 0; i < LENGTH(alignments); i++)
        MPI_Info_set(hints, alignments[i], "4");
    int id, rank, size, descriptor;
    MPI_Comm_rank(ranks, &rank);
    MPI_Comm_size(ranks, &size);
    char *plain = plain_path(path, &descriptor, O_RDWR);
    check_write(ncmpi_create(ranks, plain, NC_CLOBBER | NC_64BIT_DATA, hints, &id), name);
    MPI_Info_free(&hints);
    define(id, document, name);
    claim_space(ranks, id, document, path, name, rank);

    for (size_t i = 0; i < document->variables.count; i++) {
        Variable v = part_to_write(document->variables.items[i], rank, size);
        check_write(v.rank ? move_part(ranks, id, (int)i, &v, true)
                           : ncmpi_put_var_all(id, (int)i, v.values, 1, mpi_type(v.type)),
                    name);
    }
    check_write(ncmpi_sync(id), name);
    check_write(ncmpi_close(id), name);
    MPI_Barrier(ranks);
    if (descriptor >= 0)
        close(descriptor);
    free(plain);
}

void parallel_read_partition(MPI_Comm ranks, const char *path, const Variable *variable)
{
    int id = -1, variable_id = -1, descriptor;
    char *plain = plain_path(path, &descriptor, O_RDONLY);
    int status = ncmpi_open(ranks, plain, NC_NOWRITE, MPI_INFO_NULL, &id);
    status = status ? status : ncmpi_inq_varid(id, variable->name, &variable_id);
    status = status ? status : move_part(ranks, id, variable_id, variable, false);
    if (status != NC_NOERR)
        refuse("%s: cannot read %s: %s", path, variable->name, ncmpi_strerror(status));
    ncmpi_close(id);
    if (descriptor >= 0)
        close(descriptor);
    free(plain);
}
