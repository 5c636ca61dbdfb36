#include "state/document.h"

#include <netcdf_mem.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "base/ledger.h"
#include "base/netcdf_header.h"
#include "base/output_file.h"

size_t type_size(nc_type type)
{
    return type == NC_CHAR ? 1 : type == NC_INT ? 4 : 8;
}

size_t variable_bytes(const Variable *variable)
{
    size_t bytes = type_size(variable->type);
    for (int i = 0; i < variable->rank; i++)
        bytes *= variable->count[i];
    return bytes;
}

void document_add_attribute(Document *document, int variable, const char *name, nc_type type, size_t length,
                            const void *values)
{
    void *copy = memcpy(allocate(length, type_size(type)), values, length * type_size(type));
    APPEND(document->attributes, (Attribute){variable, name, type, length, copy});
}

void document_free(Document *document)
{
    for (size_t i = 0; i < document->attributes.count; i++)
        release(document->attributes.items[i].values);
    release(document->dimensions.items);
    release(document->variables.items);
    release(document->attributes.items);
}

static void check(int status)
{
    if (status != NC_NOERR)
        fail("cannot form the state: %s", nc_strerror(status));
}

static size_t whole_bytes(const Document *document, const Variable *variable)
{
    size_t bytes = type_size(variable->type);
    for (int i = 0; i < variable->rank; i++)
        bytes *= document->dimensions.items[variable->dimensions[i]].length;
    return bytes;
}

static int define_image(const Document *document)
{
    /* An image that starts small is reallocated for every page written. */
    size_t bytes = 0;
    for (size_t i = 0; i < document->variables.count; i++)
        bytes += whole_bytes(document, &document->variables.items[i]);
    int id, unused;
    check(nc_create_mem("image", NC_64BIT_DATA, bytes, &id));
    check(nc_set_fill(id, NC_NOFILL, &unused));
    for (size_t i = 0; i < document->dimensions.count; i++)
        check(nc_def_dim(id, document->dimensions.items[i].name, document->dimensions.items[i].length, &unused));
    for (size_t i = 0; i < document->variables.count; i++) {
        const Variable *v = &document->variables.items[i];
        check(nc_def_var(id, v->name, v->type, v->rank, v->dimensions, &unused));
    }
    for (size_t i = 0; i < document->attributes.count; i++) {
        const Attribute *a = &document->attributes.items[i];
        check(nc_put_att(id, a->variable, a->name, a->type, a->length, a->values));
    }
    check(nc_enddef(id));
    return id;
}

size_t variable_runs(const Variable *variable)
{
    return variable->shared_axis ? variable->count[0] : 1;
}

static void gather_variable(const Document *document, int id, int index, const Team *team)
{
    const Variable *variable = &document->variables.items[index];
    size_t runs = variable_runs(variable), run_bytes = variable_bytes(variable) / runs,
           size = type_size(variable->type);
    size_t start[MOST_RANK] = {0}, count[MOST_RANK], total;
    for (int i = 0; i < variable->rank; i++)
        count[i] = i < variable->shared_axis ? 1 : document->dimensions.items[variable->dimensions[i]].length;
    for (; start[0] < runs; start[0]++) {
        void *whole = team_concatenate(team, (char *)variable->values + start[0] * run_bytes, run_bytes / size, size,
                                       false, &total);
        if (!team->rank)
            check(nc_put_vara(id, index, start, count, whole));
        release(whole);
    }
}

static void write_from_first_rank(const Document *document, const char *path, const Team *team)
{
    int id = team->rank ? -1 : define_image(document);
    for (size_t i = 0; i < document->variables.count; i++) {
        const Variable *variable = &document->variables.items[i];
        if (variable->shared)
            gather_variable(document, id, (int)i, team);
        else if (!team->rank)
            check(nc_put_var(id, (int)i, variable->values));
    }
    if (team->rank)
        return;
    NC_memio image;
    check(nc_close_memio(id, &image));
    ledger_note(image.memory, free);
    Output output = output_open(path);
    /* The library rounds a small image up. */
    fwrite(image.memory, 1, netcdf_check_header(&(Input){output.name, image.memory, image.size}), output.stream);
    output_close(&output);
    ledger_strike(image.memory);
    free(image.memory);
}

void document_write(const Document *document, const char *path, const Team *team)
{
    if (team->size == 1 || !team_any(team, !team->rank && output_is_regular_file(path))) {
        write_from_first_rank(document, path, team);
        return;
    }
    Output output = {0};
    if (!team->rank)
        output = output_open(path);
    size_t length;
    char *temporary =
        team_concatenate(team, output.temporary, team->rank ? 0 : strlen(output.temporary) + 1, 1, true, &length);
    team_make_sure_of_all(team);
    team->write_document(team, document, temporary, path);
    if (!team->rank)
        output_close(&output);
    release(temporary);
}
