#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"

char *text_copy(const char *text)
{
    return text_format("%s", text);
}

char *text_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = NEW(char, size);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

int names_find(const Names *names, const char *name)
{
    for (size_t i = 0; i < names->count; i++)
        if (!strcmp(names->items[i], name))
            return (int)i;
    return -1;
}

int names_add(Names *names, const char *name)
{
    int place = names_find(names, name);
    if (place < 0)
        APPEND(*names, text_copy(name));
    return place < 0 ? (int)names->count - 1 : place;
}

Names names_split(const char *text, const char *separators)
{
    Names parts = {0};
    while (text && *text) {
        text += strspn(text, " ");
        size_t whole = strcspn(text, separators), length = whole;
        while (length && text[length - 1] == ' ')
            length--;
        if (length)
            APPEND(parts, text_format("%.*s", (int)length, text));
        text += whole + (text[whole] != 0);
    }
    return parts;
}

Names names_copy(const Names *names)
{
    Names copy = {0};
    FOR_EACH (name, *names)
        APPEND(copy, text_copy(*name));
    return copy;
}

void names_free(Names *names)
{
    FOR_EACH (name, *names)
        release(*name);
    release(names->items);
    *names = (Names){0};
}

void text_list(char **list, const char *item)
{
    enum { LONGEST = 600 };
    if (*list && text_ends_with(*list, "..."))
        return;
    char *longer = *list ? text_format("%s, %s", *list, strlen(*list) < LONGEST ? item : "...") : text_copy(item);
    release(*list);
    *list = longer;
}

char *text_shell_quoted(const char *text)
{
    bool plain = *text;
    for (const char *c = text; *c; c++)
        plain &= isalnum((unsigned char)*c) || strchr("+,-./:=_", *c);
    if (plain)
        return text_copy(text);
    char *quoted = NEW(char, 4 * strlen(text) + 3), *end = quoted;
    *end++ = '\'';
    for (const char *c = text; *c; c++) {
        if (*c == '\'')
            end = stpcpy(end, "'\\'");
        *end++ = *c;
    }
    *end = '\'';
    return quoted;
}

bool text_ends_with(const char *text, const char *suffix)
{
    size_t length = strlen(text), tail = strlen(suffix);
    return length >= tail && !strcasecmp(text + length - tail, suffix);
}

static int folded(char c)
{
    return c == '_' ? '-' : tolower((unsigned char)c);
}

bool is_among(const char *word, const char *words)
{
    for (size_t length; word && *(words += strspn(words, " ")); words += length)
        if ((length = strcspn(words, " ")) == strlen(word) && !strncasecmp(word, words, length))
            return true;
    return false;
}

bool text_same_name(const char *a, const char *b)
{
    while (*a && folded(*a) == folded(*b))
        a++, b++;
    return !*a && !*b;
}

/* Up to 15 digits and their power of ten are both exact, so their ratio is rounded as strtod's
 * result is (Clinger, 1990). That covers most numbers in meshes, several times faster. */
static const char *short_number(const char *text, const char *end, double *value)
{
    static const double powers[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    const char *start = text + (text < end && *text == '-'), *at = start, *point = NULL;
    long long digits = 0;
    for (; at < end && at - start < LENGTH(powers) - 1 && (isdigit((unsigned char)*at) || (*at == '.' && !point)); at++)
        if (*at == '.')
            point = at;
        else
            digits = 10 * digits + (*at - '0');
    if (at - start <= (point != NULL) ||
        (at < end && (isalnum((unsigned char)*at) || *at == '.' || *at == '+' || *at == '-')))
        return NULL;
    *value = (start > text ? -1 : 1) * ((double)digits / powers[point ? at - point - 1 : 0]);
    return at;
}

const char *text_number(const char *text, const char *end, double *value)
{
    enum { LONGEST = 400 };
    const char *short_end = short_number(text, end, value);
    if (short_end)
        return short_end;
    char word[LONGEST + 2];
    size_t length = 0, inserted = 0;
    for (const char *c = text; c < end && length < LONGEST; c++) {
        bool sign = *c == '+' || *c == '-';
        if (!isalnum((unsigned char)*c) && *c != '.' && !sign)
            break;
        if (*c == 'x' || *c == 'X')
            break;
        /* Fortran drops the letter from an exponent of three digits. */
        if (sign && length && !inserted && isdigit((unsigned char)word[length - 1]) && memchr(word, '.', length) &&
            end - c > 3 && isdigit((unsigned char)c[1]) && isdigit((unsigned char)c[2]) && isdigit((unsigned char)c[3]))
            word[length++] = 'e', inserted = length;
        word[length++] = *c == 'd' || *c == 'D' ? 'e' : *c;
    }
    word[length] = 0;
    char *stop;
    *value = strtod(word, &stop);
    size_t used = (size_t)(stop - word);
    return used ? text + used - (inserted && used > inserted) : NULL;
}

static const char *past_blanks(const char *text)
{
    return text + strspn(text, " \t\r\n");
}

int parse_numbers(const char *option, const char *text, const char *separators, double *values, int most)
{
    const char *end = text + strlen(text), *at = text;
    for (int count = 1; count <= most; count++) {
        at = text_number(past_blanks(at), end, &values[count - 1]);
        if (!at || !isfinite(values[count - 1]))
            break;
        at = past_blanks(at);
        if (!*at)
            return count;
        if (!strchr(separators, *at++))
            break;
    }
    if (most == 1)
        refuse("%s: '%s' is not a finite number%s", option, text, strchr(text, ',') ? "; use a decimal point" : "");
    refuse("%s: '%s' is not a list of up to %d finite numbers separated by '%c'", option, text, most, *separators);
}

double parse_number(const char *option, const char *text)
{
    double value;
    parse_numbers(option, text, "", &value, 1);
    return value;
}

long parse_integer(const char *option, const char *text, long lowest, long highest)
{
    double value = parse_number(option, text);
    if (value != floor(value) || value < (double)lowest || value > (double)highest)
        refuse("%s: '%s' is not a whole number from %ld to %ld", option, text, lowest, highest);
    return (long)value;
}

enum { LONGEST_NAME = 48 };

/* Insertions, deletions, substitutions and swaps of neighbours. */
static int edit_distance(const char *a, const char *b)
{
    int rows = (int)strnlen(a, LONGEST_NAME), columns = (int)strnlen(b, LONGEST_NAME);
    int cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++) {
            int best = i + j;
            if (i && j) {
                best = cost[i - 1][j - 1] + (folded(a[i - 1]) != folded(b[j - 1]));
                best = (int)fmin(best, 1 + fmin(cost[i - 1][j], cost[i][j - 1]));
            }
            if (i > 1 && j > 1 && folded(a[i - 1]) == folded(b[j - 2]) && folded(a[i - 2]) == folded(b[j - 1]))
                best = (int)fmin(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    return cost[rows][columns];
}

const char *nearest_name(const char *text, const char *const *names)
{
    size_t length = strlen(text);
    const char *nearest = NULL;
    int least = length > 4 ? 3 : 2;
    for (; *names; names++) {
        bool prefix = length > 2 && (!strncasecmp(text, *names, length) || !strncasecmp(text, *names, strlen(*names)));
        int distance = edit_distance(text, *names);
        if (prefix && distance > 1 && strlen(*names) > 2)
            distance = 1;
        if (distance < least)
            least = distance, nearest = *names;
    }
    return nearest;
}

int parse_choice(const char *option, const char *text, const char *const *names)
{
    char list[1024] = "";
    for (int i = 0; names[i]; i++) {
        if (text_same_name(text, names[i]))
            return i;
        snprintf(list + strlen(list), sizeof list - strlen(list), "%s%s", i ? ", " : "", names[i]);
    }
    const char *nearest = nearest_name(text, names);
    if (nearest)
        refuse("%s: unknown name '%s'; did you mean '%s'? The names are %s", option, text, nearest, list);
    refuse("%s: unknown name '%s'; the names are %s", option, text, list);
}

void write_tsv_text(FILE *stream, const char *text)
{
    static const char special[] = "\t\n\r\\", letters[] = "tnr\\";
    for (; *text; text++) {
        const char *found = strchr(special, *text);
        if (found)
            fprintf(stream, "\\%c", letters[found - special]);
        else
            fputc(*text, stream);
    }
}

/* Takes one character of UTF-8. A byte that starts none is taken as Latin-1. */
static unsigned next_character(const char **text)
{
    const unsigned char *bytes = (const unsigned char *)*text;
    int length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : bytes[0] >= 0xc2 ? 2 : 1, taken = 1;
    unsigned code = bytes[0] & (0xffU >> (length + 1));
    while (taken < length && (bytes[taken] & 0xc0) == 0x80)
        code = code << 6 | (bytes[taken++] & 0x3fU);
    bool valid = length > 1 && taken == length && code >= 0x80 && code <= 0x10ffff && (code & ~0x7ffU) != 0xd800;
    *text += valid ? length : 1;
    return valid ? code : bytes[0];
}

void write_json_text(FILE *stream, const char *text)
{
    fputc('"', stream);
    while (*text) {
        unsigned code = next_character(&text);
        if (code > 0xffff)
            fprintf(stream, "\\u%04x\\u%04x", 0xd800 + ((code - 0x10000) >> 10), 0xdc00 + (code & 0x3ff));
        else if (code < ' ' || code > '~' || code == '"' || code == '\\')
            fprintf(stream, "\\u%04x", code);
        else
            fputc((int)code, stream);
    }
    fputc('"', stream);
}

/* Not even a reference can stand for these. */
static bool is_barred_from_xml(unsigned code)
{
    return (code < ' ' && !strchr("\t\n\r", (int)code)) || (code | 1) == 0xffff;
}

char *text_as_xml_can_hold(const char *text)
{
    char *result = NEW(char, 3 * strlen(text) + 1), *end = result;
    for (const char *start = text; *text; start = text) {
        unsigned code = next_character(&text);
        bool is_spelt = is_barred_from_xml(code) || (code >= 0x80 && text == start + 1);
        for (; start < text; start++)
            end += sprintf(end, is_spelt ? "x%02X" : "%c", (unsigned char)*start);
    }
    return result;
}

void write_xml_text(FILE *stream, const char *text)
{
    while (*text) {
        unsigned code = next_character(&text);
        if (is_barred_from_xml(code))
            fputc('?', stream);
        else if (code < ' ' || code > '~' || strchr("<>&\"'", (int)code))
            fprintf(stream, "&#%u;", code);
        else
            fputc((int)code, stream);
    }
}
