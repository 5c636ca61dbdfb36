#include "formats/point_list.h"

#include <ctype.h>
#include <string.h>

#include "base/scanner.h"
#include "formats/point_columns.h"

/* For a line without a header to go by. With semicolons or tabs between the values, a comma is a decimal mark. */
static const char ANY_SEPARATOR[] = " \t,;", DECIMAL_COMMAS[] = " \t;";

typedef struct {
    Scanner scanner;
    int dimension, columns[3];
    const char *separators;  /* the header's, or null */
    size_t width, row_width; /* of the header, and of the last row */
    Scanner header;
    const char *doubt; /* that the header leaves, or null */
    bool on_sphere, is_named;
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

/* Whether blanks alone part two numbers, while a comma stands between digits: "0,1 0,5" may be two numbers or four. */
static bool mixes_marks(const Scanner *scanner)
{
    bool has_tight_comma = false, has_lone_blank = false;
    for (const char *c = scanner->at; !ends_record(scanner, c) && *c != '#'; c++) {
        if (*c == '.')
            return false;
        if (!isdigit((unsigned char)*c))
            continue;
        const char *next = c + 1 + strspn(c + 1, " \t");
        has_tight_comma |= c[1] == ',' && isdigit((unsigned char)c[2]);
        has_lone_blank |= next > c + 1 && (isdigit((unsigned char)*next) || *next == '-');
    }
    return has_tight_comma && has_lone_blank;
}

/* Decimal commas in a table that commas also part make a row longer than its header. */
static void check_width(const Table *table, const Names *fields)
{
    double number;
    for (size_t k = table->width; k < fields->count; k++)
        if (read_number(fields->items[k], &number))
            scanner_refuse(&table->scanner,
                           "has %zu values under a header of %zu names; if its decimal mark is a comma, part the "
                           "values with semicolons",
                           fields->count, table->width);
}

/* Leaves the scanner where it was if the line is no point. */
static bool take_point(Table *table, Vector *x)
{
    Scanner line = table->scanner;
    bool by_header = table->separators &&
                     (*table->separators == ' ' || line_has_anywhere(&line, *table->separators) || *line.at == '"');
    const char *separators = by_header && *table->separators != ' ' ? table->separators : own_separators(&line);
    bool is_mixed = separators == ANY_SEPARATOR && mixes_marks(&line);
    if (by_header && *table->separators == ' ' && (table->columns[0] > 0 || is_mixed))
        separators = table->separators;
    else if (is_mixed)
        scanner_refuse(&line, "has both commas and blanks between its digits, so its numbers are in doubt; use decimal "
                              "points, or semicolons between the values");
    Names fields = take_fields(&line, separators);
    table->row_width = fields.count;
    if (by_header && table->is_named && *separators == ',')
        check_width(table, &fields);
    if (!fields_give_point(table, fields, x))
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
    double number;
    bool is_header = true, all_numbers = true;
    FOR_EACH (word, words)
        all_numbers &= read_number(*word, &number);
    FOR_EACH (field, fields)
        is_header &= !read_number(*field, &number) && !all_numbers;
    if (is_header) {
        PointColumns found = find_point_columns(&fields, table->dimension, table->on_sphere);
        if (found.are_named)
            memcpy(table->columns, found.columns, sizeof found.columns);
        table->is_named |= found.are_named;
        table->doubt = table->is_named && !found.are_named ? NULL : found.doubt;
        table->separators = separators;
        table->width = fields.count;
        table->header = table->scanner;
        table->scanner = line;
    }
    names_free(&fields);
    names_free(&words);
    return is_header;
}

/* NumPy and gnuplot put the names in a comment. Any other comment says nothing. */
static void take_commented_names(Table *table, const char *start)
{
    Scanner line = table->scanner;
    line.at = start;
    if (line_has_anywhere(&line, '"'))
        return;
    Names words = take_fields(&line, ANY_SEPARATOR);
    PointColumns found = find_point_columns(&words, table->dimension, table->on_sphere);
    Scanner row = line;
    scanner_skip_line(&row);
    Names values =
        *row.at == '#' || line_has_anywhere(&row, '"') ? (Names){0} : take_fields(&row, own_separators(&row));
    if (found.are_named && !found.doubt && values.count == words.count)
        memcpy(table->columns, found.columns, sizeof found.columns);
    names_free(&words);
    names_free(&values);
}

/* Titles and units may stand above and below the names, so only the first point shows that there are no more. */
static void check_header(const Table *table)
{
    bool is_title = !table->is_named && table->width != table->row_width;
    if (table->doubt && !is_title)
        scanner_refuse(&table->header, "its header %s; name the columns x, y%s", table->doubt,
                       table->dimension == 3 ? " and z" : "");
}

Points parse_point_list(Input input, int dimension, bool on_sphere)
{
    input_decode_text(&input);
    Points points = {0};
    Table table = {
        .scanner = scanner_start(&input), .dimension = dimension, .on_sphere = on_sphere, .columns = {0, 1, 2}};
    for (Scanner *scanner = &table.scanner; scanner->at < scanner->end; scanner_skip_line(scanner)) {
        const char *first = scanner->at + strspn(scanner->at, " \t,;\x1a");
        Vector x = {0};
        /* A label may start with the mark of a comment, where a header says that labels come first. */
        bool may_be_label =
            table.separators && *table.separators != ' ' && table.columns[0] > 0 && table.columns[1] > 0;
        if (*first == '#' && !points.count && !table.separators)
            take_commented_names(&table, first + strspn(first, "# "));
        if (ends_record(scanner, first) || (*first == '#' && !may_be_label))
            continue;
        if (take_point(&table, &x)) {
            APPEND(points, x);
        } else if (*first != '#' && (points.count || !take_header(&table))) {
            check_header(&table);
            scanner_refuse(scanner, "expected a coordinate in each of %s columns; a point needs them all, and finite",
                           dimension == 2 ? "two" : "three");
        }
    }
    check_header(&table);
    if (!points.count)
        refuse("%s: holds no points", input.name);
    input_free(&input);
    return points;
}
