/* VTK's legacy format, versions 1 to 5.1, in text or binary. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/scanner.h"
#include "formats/binary.h"
#include "formats/vtk/piece.h"

enum { WORD_SIZE = 256, POLY_LISTS = 4 };

/* VTK numbers poly data's cells in this order, whatever the file's. */
static const char *const poly_keywords[POLY_LISTS] = {"VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"};
static const int poly_types[POLY_LISTS] = {2, 4, 7, 6};

typedef struct {
    Scanner scanner;
    const VtkWanted *wanted;
    VtkPiece piece;
    bool binary, has_offsets;
    bool in_attributes;
    Location location;
    size_t tuples; /* of each attribute */
    double origin[3], spacing[3];
    Numbers poly_nodes[POLY_LISTS], poly_offsets[POLY_LISTS];
} Reading;

static const struct {
    const char *name;
    NumberType type;
} number_types[] = {{"float", {FLOATING, 4, true}},
                    {"double", {FLOATING, 8, true}},
                    {"int", {SIGNED, 4, true}},
                    {"unsigned_int", {UNSIGNED, 4, true}},
                    {"vtkIdType", {SIGNED, 4, true}},
                    {"long", {SIGNED, 8, true}},
                    {"unsigned_long", {UNSIGNED, 8, true}},
                    {"short", {SIGNED, 2, true}},
                    {"unsigned_short", {UNSIGNED, 2, true}},
                    {"char", {SIGNED, 1, true}},
                    {"signed_char", {SIGNED, 1, true}},
                    {"unsigned_char", {UNSIGNED, 1, true}},
                    {"vtktypeint64", {SIGNED, 8, true}},
                    {"vtktypeuint64", {UNSIGNED, 8, true}},
                    {"vtktypeint32", {SIGNED, 4, true}},
                    {"vtktypeuint32", {UNSIGNED, 4, true}},
                    {"vtktypeint16", {SIGNED, 2, true}},
                    {"vtktypeuint16", {UNSIGNED, 2, true}},
                    {"vtktypeint8", {SIGNED, 1, true}},
                    {"vtktypeuint8", {UNSIGNED, 1, true}},
                    {"bit", {UNSIGNED, 1, true}}};

static size_t read_count(Reading *r, const char *what)
{
    int64_t count = scanner_integer(&r->scanner, what);
    if (count < 0 || count > (int64_t)1 << 40)
        scanner_refuse(&r->scanner, "%s is %lld, which is out of range", what, (long long)count);
    return (size_t)count;
}

static size_t read_components(Reading *r)
{
    size_t count = read_count(r, "the number of components");
    if (count < 1 || count > 1 << 16)
        scanner_refuse(&r->scanner, "an array has %zu components", count);
    return count;
}

static void skip_bytes(Reading *r, size_t count)
{
    if (count > (size_t)(r->scanner.end - r->scanner.at))
        scanner_refuse(&r->scanner, "the file is cut short: expected %zu more bytes of an array", count);
    r->scanner.at += count;
}

/* Binary data start right after the line feed, and may themselves look like blanks. */
static void skip_to_data(Reading *r)
{
    const char *end = memchr(r->scanner.at, '\n', (size_t)(r->scanner.end - r->scanner.at));
    r->scanner.at = end ? end + 1 : r->scanner.end;
}

/* In binary, the top two bits of a string's first byte say how many bytes give its length. */
static void skip_strings(Reading *r, size_t count)
{
    skip_to_data(r);
    for (; count && r->scanner.at < r->scanner.end; count--) {
        if (!r->binary) {
            skip_to_data(r);
            continue;
        }
        const unsigned char *start = (const unsigned char *)r->scanner.at;
        size_t bytes = (size_t)8 >> (*start >> 6), length = *start & 63;
        skip_bytes(r, bytes);
        for (size_t k = 1; k < bytes; k++)
            length = length << 8 | start[k];
        skip_bytes(r, length);
    }
}

static Numbers read_values(Reading *r, const char *type_name, size_t count, bool keep)
{
    if (!strcasecmp(type_name, "string") || !strcasecmp(type_name, "utf8_string")) {
        skip_strings(r, count);
        return (Numbers){0};
    }
    int k = 0;
    while (k < LENGTH(number_types) && strcasecmp(type_name, number_types[k].name) != 0)
        k++;
    if (k == LENGTH(number_types))
        scanner_refuse(&r->scanner, "'%s' is not a type of number that VTK has", type_name);
    bool packed = r->binary && !strcasecmp(type_name, "bit");
    if (r->binary)
        skip_to_data(r);
    const char *bytes = r->scanner.at;
    skip_bytes(r, packed ? (count + 7) / 8 : r->binary ? count * number_types[k].type.size : count);
    Numbers numbers = {keep && !packed ? NEW(double, count) : NULL, keep && !packed ? count : 0};
    if (r->binary) {
        decode_numbers(number_types[k].type, bytes, numbers.count, numbers.values);
        return numbers;
    }
    r->scanner.at = bytes;
    for (size_t i = 0; i < count; i++) {
        char word[2];
        if (keep)
            numbers.values[i] = scanner_number(&r->scanner, "a number");
        else if (scanner_more(&r->scanner))
            scanner_word(&r->scanner, word, sizeof word);
        else
            scanner_refuse(&r->scanner, "the file is cut short: expected a number");
    }
    return numbers;
}

static void skip_metadata(Reading *r)
{
    Scanner ahead = r->scanner;
    if (!scanner_accept(&ahead, "METADATA"))
        return;
    r->scanner = ahead;
    do
        scanner_skip_line(&r->scanner);
    while (scanner_more_on_line(&r->scanner));
}

static Numbers read_typed(Reading *r, size_t count, bool keep)
{
    char type[WORD_SIZE];
    scanner_word(&r->scanner, type, sizeof type);
    Numbers numbers = read_values(r, type, count, keep);
    skip_metadata(r);
    return numbers;
}

static void replace(Numbers *old, Numbers numbers)
{
    release(old->values);
    *old = numbers;
}

/* Blanks in a name are written as %20. */
static void read_name(Reading *r, char *name)
{
    scanner_word(&r->scanner, name, WORD_SIZE);
    for (char *c = name; (c = strchr(c, '%')); c++)
        if (isxdigit((unsigned char)c[1]) && isxdigit((unsigned char)c[2]) && (c[1] != '0' || c[2] != '0')) {
            *c = (char)strtol((char[]){c[1], c[2], 0}, NULL, 16);
            memmove(c + 1, c + 3, strlen(c + 3) + 1);
        }
}

/* Before version 5 each cell is its number of nodes and then those. */
static void read_cell_list(Reading *r, Numbers *connectivity, Numbers *offsets)
{
    size_t count = read_count(r, "the number of cells"), size = read_count(r, "the size of the list of cells");
    Scanner ahead = r->scanner;
    if (r->has_offsets && scanner_accept(&ahead, "OFFSETS")) {
        r->scanner = ahead;
        replace(offsets, read_typed(r, count, true));
        if (offsets->count)
            memmove(offsets->values, offsets->values + 1, --offsets->count * sizeof(double));
        scanner_expect(&r->scanner, "CONNECTIVITY");
        replace(connectivity, read_typed(r, size, true));
        return;
    }
    Numbers list = read_values(r, "int", size, true);
    replace(offsets, (Numbers){NEW(double, count <= size ? count : 0), count});
    size_t kept = 0;
    for (size_t cell = 0, at = 0; cell < count; cell++) {
        if (count > size || at >= size || !(list.values[at] >= 0 && list.values[at] < (double)(size - at)))
            scanner_refuse(&r->scanner, "the list of cells is cut short at cell %zu", cell);
        for (size_t left = (size_t)list.values[at++]; left; left--)
            list.values[kept++] = list.values[at++];
        offsets->values[cell] = (double)kept;
    }
    replace(connectivity, (Numbers){list.values, kept});
}

static void read_field_data(Reading *r)
{
    char name[WORD_SIZE];
    read_name(r, name);
    for (size_t left = read_count(r, "the number of arrays"); left; left--) {
        read_name(r, name);
        if (!strcmp(name, "NULL_ARRAY"))
            continue;
        size_t components = read_components(r), tuples = read_count(r, "the number of tuples");
        bool is_time = !r->in_attributes && (!strcmp(name, "TimeValue") || !strcasecmp(name, "time"));
        Numbers values = read_typed(r, components * tuples, is_time || piece_wants(r->wanted, name, r->location));
        if (is_time && values.count)
            replace(&r->piece.times, (Numbers){values.values, 1});
        else if (r->in_attributes)
            piece_add_field(&r->piece, name, r->location, (int)components, values);
        else
            release(values.values);
    }
}

static bool read_attribute(Reading *r)
{
    static const struct {
        const char *keyword;
        size_t components;
    } simple[] = {{"VECTORS", 3},      {"NORMALS", 3},    {"TENSORS", 9}, {"TENSORS6", 6},           {"GLOBAL_IDS", 1},
                  {"PEDIGREE_IDS", 1}, {"EDGE_FLAGS", 1}, {"SCALARS", 1}, {"TEXTURE_COORDINATES", 0}};
    char name[WORD_SIZE], type[WORD_SIZE], table[WORD_SIZE];
    bool is_table = scanner_accept(&r->scanner, "LOOKUP_TABLE");
    if (is_table || scanner_accept(&r->scanner, "COLOR_SCALARS")) {
        read_name(r, name);
        size_t count = is_table ? 4 * read_count(r, "the table's size") : r->tuples * read_components(r);
        read_values(r, r->binary ? "unsigned_char" : "float", count, false);
        return true;
    }
    for (int k = 0; k < LENGTH(simple); k++) {
        if (!scanner_accept(&r->scanner, simple[k].keyword))
            continue;
        read_name(r, name);
        size_t components = simple[k].components ? simple[k].components : read_components(r);
        scanner_word(&r->scanner, type, sizeof type);
        if (!strcmp(simple[k].keyword, "SCALARS")) {
            components = scanner_more_on_line(&r->scanner) ? read_components(r) : 1;
            Scanner ahead = r->scanner;
            if (scanner_accept(&ahead, "LOOKUP_TABLE")) {
                r->scanner = ahead;
                read_name(r, table);
            }
        }
        piece_add_field(&r->piece, name, r->location, (int)components,
                        read_values(r, type, components * r->tuples, piece_wants(r->wanted, name, r->location)));
        skip_metadata(r);
        return true;
    }
    return false;
}

static void read_triple(Reading *r, double *values)
{
    for (int axis = 0; axis < 3; axis++)
        values[axis] = scanner_number(&r->scanner, "a number");
}

static bool read_poly_cells(Reading *r)
{
    for (int k = 0; k < POLY_LISTS; k++)
        if (scanner_accept(&r->scanner, poly_keywords[k])) {
            read_cell_list(r, &r->poly_nodes[k], &r->poly_offsets[k]);
            return true;
        }
    return false;
}

static bool read_geometry(Reading *r)
{
    static const char *const lines[] = {"X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES"};
    Scanner *scanner = &r->scanner;
    VtkPiece *piece = &r->piece;
    double counts[3];
    for (int axis = 0; axis < 3; axis++)
        if (scanner_accept(scanner, lines[axis])) {
            replace(&piece->lines[axis], read_typed(r, read_count(r, "the number of coordinates"), true));
            return true;
        }
    if (scanner_accept(scanner, "POINTS")) {
        replace(&piece->points, read_typed(r, 3 * read_count(r, "the number of points"), true));
    } else if (scanner_accept(scanner, "CELLS")) {
        read_cell_list(r, &piece->connectivity, &piece->offsets);
    } else if (scanner_accept(scanner, "CELL_TYPES")) {
        replace(&piece->types, read_values(r, "int", read_count(r, "the number of cells"), true));
    } else if (scanner_accept(scanner, "DIMENSIONS")) {
        read_triple(r, counts);
        piece_set_extent(piece, counts);
    } else if (scanner_accept(scanner, "ORIGIN")) {
        read_triple(r, r->origin);
    } else if (scanner_accept(scanner, "SPACING") || scanner_accept(scanner, "ASPECT_RATIO")) {
        read_triple(r, r->spacing);
    } else {
        return read_poly_cells(r);
    }
    return true;
}

static void read_section(Reading *r)
{
    Scanner *scanner = &r->scanner;
    bool at_points = scanner_accept(scanner, "POINT_DATA");
    if (at_points || scanner_accept(scanner, "CELL_DATA")) {
        r->in_attributes = true;
        r->location = at_points ? AT_POINTS : AT_CELLS;
        r->tuples = read_count(r, "the number of values");
    } else if (scanner_accept(scanner, "FIELD")) {
        read_field_data(r);
    } else if (!read_geometry(r) && !(r->in_attributes && read_attribute(r))) {
        char word[40];
        scanner_word(scanner, word, sizeof word);
        scanner_refuse(scanner, "expected a section of a VTK file, found '%s'", word);
    }
}

VtkPiece vtk_read_legacy(const Input *input, const VtkWanted *wanted)
{
    Reading r = {.scanner = scanner_start(input), .wanted = wanted, .piece.name = input->name, .spacing = {1, 1, 1}};
    r.has_offsets = input->bytes[strcspn(input->bytes, "0123456789\n")] >= '5';
    scanner_skip_line(&r.scanner);
    scanner_skip_line(&r.scanner);
    r.binary = r.scanner.has_binary = scanner_accept(&r.scanner, "BINARY");
    if (!r.binary)
        scanner_expect(&r.scanner, "ASCII");
    char kind[WORD_SIZE];
    scanner_expect(&r.scanner, "DATASET");
    scanner_word(&r.scanner, kind, sizeof kind);
    while (scanner_more(&r.scanner))
        read_section(&r);
    for (int k = 0; k < POLY_LISTS; k++)
        if (r.poly_offsets[k].values)
            piece_add_cells(&r.piece, poly_types[k], r.poly_nodes[k], r.poly_offsets[k]);
    if (!strcasecmp(kind, "STRUCTURED_POINTS") && r.piece.extent[0] && !r.piece.lines[0].values &&
        !r.piece.lines[1].values && !r.piece.lines[2].values)
        piece_set_image(&r.piece, (double[]){0, 0, 0}, r.origin, r.spacing, NULL);
    return r.piece;
}
