#include "state/archive.h"

#include <math.h>
#include <string.h>
#include <zlib.h>

#include "base/fail.h"

#define WAY_BACK_IN "If you changed it on purpose, give --accept-edits"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "checksums are defined on little-endian values");

void archive_dimension(Archive *archive, const char *name, int *length)
{
    const Netcdf *file = archive->file;
    if (file) {
        int id;
        size_t found = 0;
        if (nc_inq_dimid(file->id, name, &id) == NC_NOERR)
            netcdf_check(file, nc_inq_dimlen(file->id, id, &found), name);
        if (found > INT32_MAX)
            refuse("%s: dimension %s is %zu long; the limit is %d", file->name, name, found, INT32_MAX);
        *length = (int)found;
    }
    if (*length)
        APPEND(archive->document.dimensions,
               (Dimension){.name = name, .length = (size_t)*length, .count = (size_t)*length});
}

void archive_partition(Archive *archive, const char *name, int first, int count)
{
    FOR_EACH (dimension, archive->document.dimensions)
        if (archive->team->size > 1 && !strcmp(dimension->name, name)) {
            dimension->shared = true;
            dimension->first = (size_t)first;
            dimension->count = (size_t)count;
        }
}

int archive_partition_equally(Archive *archive, const char *name, int length)
{
    const Team *team = archive->team;
    int first = partition_first(length, team->rank, team->size);
    int count = partition_first(length, team->rank + 1, team->size) - first;
    archive_partition(archive, name, first, count);
    return count;
}

/* False if a dimension is not stored. */
static bool find_dimensions(const Archive *archive, const char *names, Variable *variable)
{
    for (const char *name = names; *name; name += strspn(name, " ")) {
        size_t length = strcspn(name, " "), i = 0;
        const Dimension *known = archive->document.dimensions.items;
        while (i < archive->document.dimensions.count &&
               (strncmp(known[i].name, name, length) != 0 || known[i].name[length]))
            i++;
        if (i == archive->document.dimensions.count)
            return false;
        variable->dimensions[variable->rank] = (int)i;
        variable->shared |= known[i].shared;
        variable->shared_axis = known[i].shared ? variable->rank : variable->shared_axis;
        variable->start[variable->rank] = known[i].first;
        variable->count[variable->rank++] = known[i].count;
        name += length;
    }
    return true;
}

static uint32_t checksum(const Archive *archive, const Variable *variable)
{
    typedef struct {
        uint64_t checksum, bytes;
    } Run;
    size_t runs = variable_runs(variable), bytes = variable_bytes(variable) / runs, count;
    Run *own = NEW(Run, runs);
    for (size_t k = 0; k < runs && bytes; k++)
        own[k] = (Run){crc32_z(0, (const Bytef *)variable->values + k * bytes, bytes), bytes};
    Run *all = team_concatenate(variable->shared ? archive->team : team_of_one(), own, runs, sizeof *own, true, &count);
    uLong joined = 0;
    for (size_t k = 0; k < runs; k++)
        for (size_t i = k; i < count; i += runs)
            joined = crc32_combine(joined, all[i].checksum, (z_off_t)all[i].bytes);
    release(own);
    release(all);
    return (uint32_t)joined;
}

static void add_variable(Archive *archive, Variable variable, const char *description)
{
    archive->owner = (int)archive->document.variables.count;
    APPEND(archive->document.variables, variable);
    if (description)
        archive_note(archive, "long_name", description);
}

/* Stores the checksum with the present owner, or returns whether the stored one agrees. */
static bool exchange_checksum(Archive *archive, const char *name, int64_t value)
{
    if (archive->file)
        return archive->accept_edits || netcdf_number(archive->file, archive->owner, name, -1) == (double)value;
    document_add_attribute(&archive->document, archive->owner, name, NC_INT64, 1, &value);
    return true;
}

static void find_variable(Archive *archive, const char *name)
{
    archive->owner = netcdf_variable(archive->file, name);
    if (archive->owner < 0)
        refuse("%s: the state is damaged or incomplete: it has no variable %s", archive->file->name, name);
}

static void read_variable(Archive *archive, Variable *v)
{
    const Netcdf *file = archive->file;
    find_variable(archive, v->name);
    NetcdfShape shape = netcdf_shape(file, archive->owner);
    bool fits = shape.rank == v->rank;
    for (int i = 0; i < v->rank && fits; i++)
        fits = shape.lengths[i] == archive->document.dimensions.items[v->dimensions[i]].length;
    if (!fits)
        refuse("%s: the state is damaged: variable %s has the wrong dimensions", file->name, v->name);

    v->values = allocate(variable_bytes(v), 1);
    int id = archive->owner, status = NC_NOERR;
    if (v->shared && archive->parallel_path)
        archive->team->read_partition(archive->team, archive->parallel_path, v);
    else if (variable_bytes(v))
        status = v->type == NC_DOUBLE ? nc_get_vara_double(file->id, id, v->start, v->count, v->values)
                 : v->type == NC_INT  ? nc_get_vara_int(file->id, id, v->start, v->count, v->values)
                                      : nc_get_vara_longlong(file->id, id, v->start, v->count, v->values);
    netcdf_check(file, status, v->name);
}

static void check_finite(const Archive *archive, const Variable *v)
{
    const double *values = v->values;
    for (size_t i = 0; v->type == NC_DOUBLE && i < variable_bytes(v) / sizeof(double); i++)
        if (!(fabs(values[i]) < 1e100)) {
            if (!archive->file)
                fail("the state is not written, since its %s would hold a value that is not finite", v->name);
            refuse("%s: the state is damaged: %s holds a value that is not finite", archive->file->name, v->name);
        }
}

static void move_array(Archive *archive, Variable variable, void *values, const char *description)
{
    if (archive->file) {
        read_variable(archive, &variable);
        memcpy(values, &variable.values, sizeof variable.values);
    } else {
        memcpy(&variable.values, values, sizeof variable.values);
        add_variable(archive, variable, description);
    }
    if (!exchange_checksum(archive, "crc32", checksum(archive, &variable)))
        refuse("%s: the state is damaged: variable %s fails its checksum. " WAY_BACK_IN, archive->file->name,
               variable.name);
    check_finite(archive, &variable);
}

bool archive_array(Archive *archive, const char *name, nc_type type, const char *dimensions, void *values,
                   const char *description)
{
    Variable variable = {.name = name, .type = type};
    if (!find_dimensions(archive, dimensions, &variable))
        return false;
    move_array(archive, variable, values, description);
    return true;
}

void archive_plain_array(Archive *archive, const char *name, nc_type type, const char *dimensions, void *values,
                         const char *description)
{
    Variable variable = {.name = name, .type = type, .values = values};
    if (find_dimensions(archive, dimensions, &variable))
        add_variable(archive, variable, description);
}

void archive_container(Archive *archive, const char *name, const char *description)
{
    static int zero;
    if (!archive->file) {
        add_variable(archive, (Variable){.name = name, .type = NC_INT, .values = &zero}, description);
        return;
    }
    int value = 0;
    find_variable(archive, name);
    if (netcdf_shape(archive->file, archive->owner).count != 1 ||
        (!archive->accept_edits && (nc_get_var_int(archive->file->id, archive->owner, &value) || value)))
        refuse("%s: the state is damaged: variable %s is not 0. " WAY_BACK_IN, archive->file->name, name);
}

static void note_setting(Archive *archive, const char *name, const void *bytes, size_t size)
{
    uLong with_name = crc32_z(archive->settings_checksum, (const Bytef *)name, strlen(name));
    archive->settings_checksum = (uint32_t)crc32_z(with_name, bytes, size);
}

void archive_number(Archive *archive, const char *name, double *value)
{
    if (archive->file) {
        char *text = netcdf_text(archive->file, archive->owner, name);
        *value = netcdf_number(archive->file, archive->owner, name, NAN);
        if (!(fabs(*value) < 1e100) || (text && !archive->accept_edits))
            refuse("%s: the state is damaged: attribute %s is missing or not a finite number", archive->file->name,
                   name);
        release(text);
    } else {
        document_add_attribute(&archive->document, archive->owner, name, NC_DOUBLE, 1, value);
    }
    note_setting(archive, name, value, sizeof *value);
}

void archive_optional_number(Archive *archive, const char *name, double *value)
{
    if (!archive->file || nc_inq_att(archive->file->id, archive->owner, name, NULL, NULL) == NC_NOERR)
        archive_number(archive, name, value);
}

void archive_optional_flag(Archive *archive, const char *name, bool *value)
{
    if (!archive->file || nc_inq_att(archive->file->id, archive->owner, name, NULL, NULL) == NC_NOERR)
        archive_flag(archive, name, value);
}

void archive_count(Archive *archive, const char *name, long *value, long lowest)
{
    const double most = 1e15; /* a double holds each count up to here */
    double number = (double)*value;
    archive_number(archive, name, &number);
    if (archive->file && !(number >= (double)lowest && number < most && number == floor(number)))
        refuse("%s: the state is damaged: attribute %s is out of range", archive->file->name, name);
    *value = (long)number;
}

void archive_integer(Archive *archive, const char *name, int *value, int lowest, int highest)
{
    double number = *value;
    archive_number(archive, name, &number);
    if (archive->file && (number < lowest || number > highest || number != floor(number)))
        refuse("%s: the state is damaged: attribute %s is out of range", archive->file->name, name);
    *value = (int)number;
}

void archive_flag(Archive *archive, const char *name, bool *value)
{
    int number = *value;
    archive_integer(archive, name, &number, 0, 1);
    *value = number;
}

void archive_text(Archive *archive, const char *name, char **text)
{
    if (archive->file)
        *text = netcdf_text(archive->file, archive->owner, name);
    if (*text) {
        archive_note(archive, name, *text);
        note_setting(archive, name, *text, strlen(*text));
    }
}

void archive_note(Archive *archive, const char *name, const char *text)
{
    if (!archive->file)
        document_add_attribute(&archive->document, archive->owner, name, NC_CHAR, strlen(text), text);
}

void archive_integer_note(Archive *archive, const char *name, int value)
{
    if (!archive->file)
        document_add_attribute(&archive->document, archive->owner, name, NC_INT, 1, &value);
}

void archive_finish(Archive *archive)
{
    for (size_t i = 0; i < archive->document.dimensions.count; i++) {
        const Dimension *dimension = &archive->document.dimensions.items[i];
        note_setting(archive, dimension->name, &(uint64_t){dimension->length}, sizeof(uint64_t));
    }
    archive->owner = NC_GLOBAL;
    if (!exchange_checksum(archive, "settings_crc32", archive->settings_checksum))
        refuse("%s: the state is damaged: its attributes fail their checksum. " WAY_BACK_IN, archive->file->name);
}
