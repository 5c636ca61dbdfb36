#include "base/netcdf_input.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <netcdf_mem.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/kept_inputs.h"
#include "base/ledger.h"
#include "base/memory.h"
#include "base/netcdf_header.h"
#include "base/text.h"

static bool is_classic(const Input *input)
{
    return input->size >= 4 && !memcmp(input->bytes, "CDF", 3) &&
           (input->bytes[3] == 1 || input->bytes[3] == 2 || input->bytes[3] == 5);
}

bool netcdf_recognised(const Input *input)
{
    return is_classic(input) || (input->size >= 8 && !memcmp(input->bytes, "\x89HDF\r\n\x1a\n", 8));
}

static Netcdf inspect(const Input *image, const char *expected)
{
    if (!netcdf_recognised(image)) {
        bool gmsh = image->size > 11 && !memcmp(image->bytes, "$MeshFormat", 11);
        bool stump = image->size < 4 && !memcmp(image->bytes, "CDF", image->size);
        refuse("%s: %s, expected %s%s", image->name, stump ? "is cut short" : "is not a netCDF file", expected,
               gmsh ? "; pass a Gmsh mesh through frmesh-import first" : "");
    }
    if (is_classic(image))
        netcdf_check_header(image);
    return (Netcdf){.name = image->name, .size = image->size, .classic = is_classic(image)};
}

static void check_opened(const Netcdf *file, int status)
{
    if (status != NC_NOERR)
        refuse("%s: is damaged or cut short (%s)", file->name, nc_strerror(status));
}

Netcdf netcdf_open_image(Input image, const char *expected)
{
    Netcdf file = inspect(&image, expected);
    file.image = image;
    size_t size = image.size + (file.classic ? INPUT_PADDING : 0);
    check_opened(&file, nc_open_mem("image", NC_NOWRITE, size, image.bytes, &file.id));
    ledger_note_number(file.id, nc_close);
    return file;
}

static void unmap(void *mapped)
{
    munmap(((Input *)mapped)->bytes, ((Input *)mapped)->size);
    free(mapped);
}

static Netcdf inspect_file(const char *path, const char *expected)
{
    Input *mapped = NEW(Input, 1);
    struct stat status;
    int descriptor = open(path, O_RDONLY);
    if (descriptor < 0 || fstat(descriptor, &status))
        refuse("%s: %s", path, strerror(errno));
    *mapped = (Input){path, mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, descriptor, 0),
                      (size_t)status.st_size};
    int error = errno;
    close(descriptor);
    if (mapped->bytes == MAP_FAILED)
        fail("%s: cannot map its %.0f MB: %s", path, (double)mapped->size / 1e6, strerror(error));
    ledger_strike(mapped);
    ledger_note(mapped, unmap);
    Netcdf file = inspect(mapped, expected);
    ledger_strike(mapped);
    unmap(mapped);
    return file;
}

Netcdf netcdf_open(const char *path, const char *expected)
{
    /* The library would take a name like a URL as remote; an absolute path never looks like one. */
    char *absolute = input_is_regular_file(path) ? realpath(path, NULL) : NULL;
    if (!absolute || strpbrk(absolute, "#?\\") || absolute[strlen(absolute) - 1] == ' ') {
        free(absolute);
        return netcdf_open_image(input_read(path, expected), expected);
    }
    ledger_note(absolute, free);
    keep_input(path);
    Netcdf file = inspect_file(path, expected);
    check_opened(&file, nc_open(absolute, NC_NOWRITE, &file.id));
    ledger_note_number(file.id, nc_close);
    release(absolute);
    return file;
}

void netcdf_close(Netcdf *file)
{
    ledger_strike_number(file->id, nc_close);
    nc_close(file->id);
    input_free(&file->image);
}

void netcdf_check(const Netcdf *file, int status, const char *what)
{
    if (status != NC_NOERR)
        refuse("%s: cannot read %s: %s", file->name, what, nc_strerror(status));
}

int netcdf_variable(const Netcdf *file, const char *name)
{
    int variable;
    return nc_inq_varid(file->id, name, &variable) == NC_NOERR ? variable : -1;
}

char *netcdf_text(const Netcdf *file, int variable, const char *name)
{
    nc_type type;
    size_t length;
    if (nc_inq_att(file->id, variable, name, &type, &length) != NC_NOERR)
        return NULL;
    if (type == NC_STRING && length == 1) {
        char *string;
        netcdf_check(file, nc_get_att_string(file->id, variable, name, &string), name);
        char *text = text_copy(string ? string : "");
        nc_free_string(1, &string);
        return text;
    }
    if (type != NC_CHAR)
        return NULL;
    char *text = NEW(char, length + 1);
    netcdf_check(file, nc_get_att_text(file->id, variable, name, text), name);
    return text;
}

double netcdf_number(const Netcdf *file, int variable, const char *name, double otherwise)
{
    size_t length;
    double value;
    char *text = netcdf_text(file, variable, name);
    bool found = text ? text_number(text, text + strlen(text), &value) != NULL
                      : nc_inq_attlen(file->id, variable, name, &length) == NC_NOERR && length == 1 &&
                            nc_get_att_double(file->id, variable, name, &value) == NC_NOERR;
    release(text);
    return found ? value : otherwise;
}

NetcdfShape netcdf_shape(const Netcdf *file, int variable)
{
    NetcdfShape shape = {.count = 1};
    netcdf_check(file, nc_inq_var(file->id, variable, shape.name, NULL, &shape.rank, NULL, NULL), "a variable");
    if (shape.rank > NETCDF_MOST_RANK)
        refuse("%s: variable %s has %d dimensions, too many", file->name, shape.name, shape.rank);
    netcdf_check(file, nc_inq_vardimid(file->id, variable, shape.dimensions), shape.name);
    double count = 1;
    for (int i = 0; i < shape.rank; i++) {
        netcdf_check(file, nc_inq_dimlen(file->id, shape.dimensions[i], &shape.lengths[i]), shape.name);
        count *= (double)shape.lengths[i];
        shape.count *= shape.lengths[i];
    }
    /* Deflate packs at most about a thousand bytes into one. */
    if (count > (double)file->size * (file->classic ? 1 : 1032))
        refuse("%s: variable %s claims %.0f values, more than a file of %zu bytes holds", file->name, shape.name, count,
               file->size);
    return shape;
}

static double default_fill(nc_type type)
{
    switch (type) {
    case NC_SHORT:
        return NC_FILL_SHORT;
    case NC_INT:
        return NC_FILL_INT;
    case NC_UINT:
        return NC_FILL_UINT;
    case NC_INT64:
        return (double)NC_FILL_INT64;
    case NC_UINT64:
        return (double)NC_FILL_UINT64;
    default:
        return NC_FILL_DOUBLE;
    }
}

enum { MOST_MARKS = 16 };

/* How a variable's numbers are stored, by the attributes of CF. */
typedef struct {
    nc_type type;
    double wrap; /* added to a negative number that is really unsigned */
    double marks[1 + MOST_MARKS], range[2], factor, offset;
    int mark_count;
    bool range_is_unpacked;
} Packing;

static double as_stored(const Packing *packing, double value)
{
    return packing->type == NC_FLOAT && fabs(value) < 3.4e38 ? (float)value : value < 0 ? value + packing->wrap : value;
}

static int attribute_numbers(const Netcdf *file, int variable, const char *name, double *values, size_t most)
{
    size_t length = 0;
    if (nc_inq_attlen(file->id, variable, name, &length) != NC_NOERR)
        return 0;
    if (length <= most && nc_get_att_double(file->id, variable, name, values) == NC_NOERR)
        return (int)length;
    return !isnan(*values = netcdf_number(file, variable, name, NAN));
}

static Packing packing_of(const Netcdf *file, int variable)
{
    Packing p = {.factor = netcdf_number(file, variable, "scale_factor", 1),
                 .offset = netcdf_number(file, variable, "add_offset", 0)};
    netcdf_check(file, nc_inq_vartype(file->id, variable, &p.type), "a variable");
    char *is_unsigned = netcdf_text(file, variable, "_Unsigned");
    if (is_unsigned && text_same_name(is_unsigned, "true"))
        p.wrap = p.type == NC_BYTE ? 0x1p8 : p.type == NC_SHORT ? 0x1p16 : p.type == NC_INT ? 0x1p32 : 0;
    release(is_unsigned);
    p.marks[0] = netcdf_number(file, variable, "_FillValue", p.wrap > 0 ? NC_FILL_DOUBLE : default_fill(p.type));
    p.mark_count = 1 + attribute_numbers(file, variable, "missing_value", p.marks + 1, MOST_MARKS);
    for (int i = 0; i < p.mark_count; i++)
        p.marks[i] = as_stored(&p, p.marks[i]);

    if (attribute_numbers(file, variable, "valid_range", p.range, 2) != 2) {
        p.range[0] = netcdf_number(file, variable, "valid_min", -INFINITY);
        p.range[1] = netcdf_number(file, variable, "valid_max", INFINITY);
    }
    /* Against CF, some writers give the range of packed integers in the unpacked type and values. */
    const char *const range_names[] = {"valid_range", "valid_min", "valid_max"};
    for (int i = 0; i < LENGTH(range_names); i++) {
        nc_type type = NC_NAT;
        nc_inq_atttype(file->id, variable, range_names[i], &type);
        p.range_is_unpacked |= (type == NC_FLOAT || type == NC_DOUBLE) && p.type != NC_FLOAT && p.type != NC_DOUBLE;
    }
    for (int end = 0; end < 2 && !p.range_is_unpacked; end++)
        p.range[end] = as_stored(&p, p.range[end]);
    return p;
}

static double unpacked(const Packing *p, double stored)
{
    stored += stored < 0 ? p->wrap : 0;
    for (int i = 0; i < p->mark_count; i++)
        if (stored == p->marks[i] || (isnan(stored) && isnan(p->marks[i])))
            return NAN;
    double value = stored * p->factor + p->offset, tested = p->range_is_unpacked ? value : stored;
    return tested < p->range[0] || tested > p->range[1] ? NAN : isnan(value) ? INFINITY : value;
}

double *netcdf_slab(const Netcdf *file, int variable, const size_t *start, const size_t *counts)
{
    NetcdfShape shape = netcdf_shape(file, variable);
    size_t count = 1;
    for (int i = 0; i < shape.rank; i++)
        count *= counts[i];
    double *values = NEW(double, count);
    netcdf_check(file, count ? nc_get_vara_double(file->id, variable, start, counts, values) : NC_NOERR, shape.name);
    Packing packing = packing_of(file, variable);
    for (size_t i = 0; i < count; i++)
        values[i] = unpacked(&packing, values[i]);
    return values;
}

double *netcdf_values(const Netcdf *file, int variable)
{
    NetcdfShape shape = netcdf_shape(file, variable);
    return netcdf_slab(file, variable, (size_t[NETCDF_MOST_RANK]){0}, shape.lengths);
}
