#include "formats/point_list.h"

#include <ctype.h>
#include <string.h>

#include "base/scanner.h"
#include "base/text.h"

/* For a line without a header to go by. With semicolons or tabs between the values, a comma is a decimal mark. */
static const char ANY_SEPARATOR[] = " \t,;", DECIMAL_COMMAS[] = " \t;";

typedef struct {
    Scanner scanner;
    int dimension, columns[3];
    const char *separators; /* the header's, or null */
} Table;

static bool ends_record(const Scanner *scanner, const char *at)
{
    return at >= scanner->end || *at == '\n' || *at == '\r';
}

/* Moves the scanner to the end of the record. Blanks between fields count as one separator. */
static Names take_fields(Scanner *scanner, const char *separators)
{
    Names fields = {0};
    bool merges = strchr(separators, ' ');
    for (const char **at = &scanner->at; !ends_record(scanner, *at); *at += !ends_record(scanner, *at)) {
        LIST(char) field = {0};
        *at += strspn(*at, merges ? separators : " ");
        bool opens = **at == '"', quoted = false;
        for (; *at < scanner->end && (quoted || !(ends_record(scanner, *at) || (**at && strchr(separators, **at))));
             ++*at)
            if (opens && **at == '"')
                quoted = !quoted;
            else if (**at) /* fixed-width exports pad a text with NULs */
                APPEND(field, **at);
        if (quoted)
            scanner_refuse(scanner, "the file ends within a quoted field");
        APPEND(field, 0);
        if (field.count > 1 || !merges)
            APPEND(fields, field.items);
        else
            release(field.items);
    }
    return fields;
}

/* 0x1a is the end mark that DOS programs append. */
static bool read_number(char *field, double *value)
{
    for (char *comma = field; (comma = strchr(comma, ','));)
        *comma = '.';
    field += strspn(field, " \t");
    const char *end = text_number(field, field + strlen(field), value);
    return end && strchr("#", end[strspn(end, " \t\x1a")]);
}

static bool line_has(const Scanner *scanner, char mark)
{
    bool quoted = false;
    for (const char *c = scanner->at; !ends_record(scanner, c) && (*c != '#' || c == scanner->at || c[-1] != ' ');
         c++) {
        quoted ^= *c == '"';
        if (*c == mark && !quoted)
            return true;
    }
    return false;
}

static bool line_has_anywhere(const Scanner *scanner, char mark)
{
    const char *c = scanner->at;
    while (!ends_record(scanner, c) && *c != mark)
        c++;
    return !ends_record(scanner, c);
}

static const char *own_separators(const Scanner *scanner)
{
    return line_has(scanner, ';') || (line_has(scanner, '\t') && !line_has(scanner, '.')) ? DECIMAL_COMMAS
                                                                                          : ANY_SEPARATOR;
}

static bool fields_give_point(const Table *table, Names fields, Vector *x)
{
    bool whole = true;
    for (int axis = 0; axis < table->dimension && whole; axis++)
        whole = table->columns[axis] >= 0 && (size_t)table->columns[axis] < fields.count &&
                read_number(fields.items[table->columns[axis]], &x->at[axis]);
    names_free(&fields);
    return whole && is_finite(*x);
}

/* Leaves the scanner where it was if the line is no point. */
static bool take_point(Table *table, Vector *x)
{
    Scanner line = table->scanner;
    bool by_header = table->separators &&
                     (*table->separators == ' ' || line_has_anywhere(&line, *table->separators) || *line.at == '"');
    const char *separators = by_header && *table->separators != ' ' ? table->separators : own_separators(&line);
    if (by_header && *table->separators == ' ' && table->columns[0] > 0)
        separators = table->separators;
    if (!fields_give_point(table, take_fields(&line, separators), x))
        return false;
    table->scanner = line;
    return true;
}

/* A line is a header if it holds no number. */
static bool take_header(Table *table)
{
    Scanner line = table->scanner;
    const char *separators = line_has(&line, '\t')  ? "\t"
                             : line_has(&line, ';') ? ";"
                             : line_has(&line, ',') ? ","
                                                    : " \t";
    Names fields = take_fields(&line, separators),
          words = take_fields(&(Scanner){line.input, table->scanner.at, line.end, false, false}, ANY_SEPARATOR);
    int named[3] = {-1, -1, -1};
    double number;
    bool is_header = true, all_numbers = true;
    FOR_EACH (word, words)
        all_numbers &= read_number(*word, &number);
    for (int column = 0; column < (int)fields.count; column++) {
        const char *name = fields.items[column];
        for (int axis = 0; axis < 3; axis++)
            if (tolower((unsigned char)name[0]) == "xyz"[axis] && !isalnum((unsigned char)name[1]) && named[axis] < 0)
                named[axis] = column;
        is_header &= !read_number(fields.items[column], &number) && !all_numbers;
    }
    names_free(&fields);
    names_free(&words);
    if (is_header && named[0] >= 0 && named[1] >= 0)
        memcpy(table->columns, named, sizeof named);
    if (is_header) {
        table->separators = separators;
        table->scanner = line;
    }
    return is_header;
}

Points parse_point_list(Input input, int dimension)
{
    input_decode_text(&input);
    Points points = {0};
    Table table = {.scanner = scanner_start(&input), .dimension = dimension, .columns = {0, 1, 2}};
    for (Scanner *scanner = &table.scanner; scanner->at < scanner->end; scanner_skip_line(scanner)) {
        const char *first = scanner->at + strspn(scanner->at, " \t,;\x1a");
        Vector x = {0};
        /* A label may start with the mark of a comment, where a header says that labels come first. */
        bool may_be_label =
            table.separators && *table.separators != ' ' && table.columns[0] > 0 && table.columns[1] > 0;
        if (ends_record(scanner, first) || (*first == '#' && !may_be_label))
            continue;
        if (take_point(&table, &x))
            APPEND(points, x);
        else if (*first != '#' && (points.count || !take_header(&table)))
            scanner_refuse(scanner, "expected a coordinate in each of %s columns; a point needs them all, and finite",
                           dimension == 2 ? "two" : "three");
    }
    if (!points.count)
        refuse("%s: holds no points", input.name);
    input_free(&input);
    return points;
}
