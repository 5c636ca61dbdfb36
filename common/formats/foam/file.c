#include "formats/foam/file.h"

#include <ctype.h>
#include <errno.h>
#include <regex.h>
#include <string.h>
#include <zlib.h>

#include "base/path.h"

enum { DEEPEST = 64, HEADER_BYTES = 1 << 13 };

char *foam_find(const char *folder, const char *name)
{
    char *plain = path_join(folder, name), *packed = text_format("%s.gz", plain);
    char *found = input_is_regular_file(plain) ? plain : input_is_regular_file(packed) ? packed : NULL;
    release(found == plain ? NULL : plain);
    release(found == packed ? NULL : packed);
    return found;
}

/* zlib passes a plain file through. */
static Input load(const char *path, bool header_only)
{
    gzFile stream = gzopen(path, "rb");
    if (!stream)
        refuse("%s: %s", path, strerror(errno));
    LIST(char) bytes = {0};
    int got, error = Z_OK;
    do {
        int piece = header_only ? HEADER_BYTES : (int)clamp((double)bytes.count, 1 << 16, 1 << 24);
        memory_require(2.0 * (double)bytes.count, path);
        RESERVE(bytes, (size_t)piece + INPUT_PADDING);
        got = gzread(stream, bytes.items + bytes.count, (unsigned)piece);
        bytes.count += got > 0 ? (size_t)got : 0;
    } while (got > 0 && !header_only);
    gzerror(stream, &error);
    gzclose(stream);
    if (error != Z_OK)
        refuse("%s: its compressed data are damaged or cut short, after %zu bytes", path, bytes.count);
    memset(bytes.items + bytes.count, 0, INPUT_PADDING);
    return (Input){path, bytes.items, bytes.count};
}

static void skip_past(FoamFile *file, const char *ending)
{
    Scanner *s = &file->scanner;
    const char *found = memmem(s->at, (size_t)(s->end - s->at), ending, strlen(ending));
    s->at = found ? found + strlen(ending) : s->end;
}

/* The next character that is no blank or comment; zero at the end. */
static char peek(FoamFile *file)
{
    Scanner *s = &file->scanner;
    while (scanner_more(s) && s->at[0] == '/' && (s->at[1] == '/' || s->at[1] == '*')) {
        s->at += 2;
        skip_past(file, s->at[-1] == '/' ? "\n" : "*/");
    }
    return s->at < s->end ? *s->at : 0;
}

static bool accept(FoamFile *file, char mark)
{
    bool found = peek(file) == mark;
    file->scanner.at += found;
    return found;
}

static void expect(FoamFile *file, char mark)
{
    if (!accept(file, mark))
        scanner_refuse(&file->scanner, "%sexpected '%c'",
                       file->scanner.at < file->scanner.end ? "" : "the file is cut short: ", mark);
}

/* A word, a quoted text without its last quote, or one mark. A keyword such as div(phi,U) keeps its brackets. */
static void take_word(FoamFile *file, char *word)
{
    Scanner *s = &file->scanner;
    char first = peek(file);
    const char *start = s->at;
    s->at += s->at < s->end;
    if (first == '"' || (first == '#' && *s->at == '{'))
        skip_past(file, first == '"' ? "\"" : "#}");
    else if (!strchr("(){}[];", first))
        for (int depth = 0; s->at < s->end && !isspace((unsigned char)*s->at) && !strchr("{}[];\"", *s->at); s->at++) {
            depth += (*s->at == '(') - (*s->at == ')');
            if (depth < 0 || (depth && (!isalpha((unsigned char)first) || s->at[-1] == '>')))
                break;
        }
    snprintf(word, FOAM_WORD, "%.*s",
             (int)smaller(FOAM_WORD - 1, (double)(s->at - start - (first == '"' && s->at - start > 1))), start);
}

static double take_number(FoamFile *file)
{
    double value = 0;
    const char *end = peek(file) ? text_number(file->scanner.at, file->scanner.end, &value) : NULL;
    if (!end)
        scanner_refuse(&file->scanner, "%sexpected a number",
                       file->scanner.at < file->scanner.end ? "" : "the file is cut short: ");
    file->scanner.at = end;
    return value;
}

static void take_item(FoamFile *file, int components, double *values)
{
    if (components > 1)
        expect(file, '(');
    for (int k = 0; k < components; k++)
        values[k] = take_number(file);
    if (components > 1)
        expect(file, ')');
}

/* Older files do not say how wide their numbers are, but the closing bracket does. */
static void take_binary(FoamFile *file, NumberType type, double count, FoamList *list)
{
    Scanner *s = &file->scanner;
    for (int attempt = 0; attempt < 2; attempt++, type.size = 12 - type.size) {
        if (!(count * (double)type.size < (double)(s->end - s->at)) || s->at[(size_t)count * type.size] != ')')
            continue;
        if (list) {
            RESERVE(*list, (size_t)count);
            decode_numbers(type, s->at, list->count = (size_t)count, list->items);
        }
        s->at += (size_t)count * type.size + 1;
        return;
    }
    scanner_refuse(s, "a binary list of %.0f numbers is cut short", count);
}

/* Negative if the list does not give one. */
static double take_length(FoamFile *file)
{
    double length = peek(file) == '(' ? -1 : take_number(file);
    if (!(length >= -1 && length < 1e15) || length != floor(length))
        scanner_refuse(&file->scanner, "%g is not the length of a list", length);
    return length;
}

FoamList foam_read_list(FoamFile *file, bool labels, int components, size_t most)
{
    FoamList list = {0};
    double length = take_length(file), item[3];
    RESERVE(list, 1);
    if (accept(file, '{')) {
        if (length > (double)most)
            scanner_refuse(&file->scanner, "a list has %.0f items, and should have at most %zu", length, most);
        take_item(file, components, item);
        expect(file, '}');
        while ((double)list.count < length * components) {
            double value = item[list.count % (size_t)components];
            APPEND(list, value);
        }
        return list;
    }
    if (length == 0 && peek(file) != '(')
        return list;
    expect(file, '(');
    if (file->binary && length > 0) {
        take_binary(file, labels ? file->label : file->scalar, length * components, &list);
        return list;
    }
    while (!accept(file, ')')) {
        take_item(file, components, item);
        for (int k = 0; k < components; k++)
            APPEND(list, item[k]);
    }
    if (length >= 0 && (double)list.count != length * components)
        scanner_refuse(&file->scanner, "a list has %zu items, and says that it has %.0f",
                       list.count / (size_t)components, length);
    return list;
}

FoamList foam_read_faces(FoamFile *file)
{
    FoamList faces = {0};
    if (!strcmp(file->class_name, "faceCompactList")) {
        FoamList starts = foam_read_list(file, true, 1, 0), corners = foam_read_list(file, true, 1, 0);
        for (size_t face = 1; face < starts.count; face++) {
            double first = starts.items[face - 1], end = starts.items[face];
            if (!(first >= 0 && end >= first && end <= (double)corners.count))
                refuse("%s: face %zu lies outside the list of corners", file->input.name, face - 1);
            APPEND(faces, (double)((size_t)end - (size_t)first));
            for (size_t k = (size_t)first; k < (size_t)end; k++)
                APPEND(faces, corners.items[k]);
        }
        release(starts.items);
        release(corners.items);
        return faces;
    }
    take_length(file);
    expect(file, '(');
    while (!accept(file, ')')) {
        FoamList corners = foam_read_list(file, true, 1, 0);
        APPEND(faces, (double)corners.count);
        FOR_EACH (corner, corners)
            APPEND(faces, *corner);
        release(corners.items);
    }
    return faces;
}

/* Zero for a list that is text even in a binary file. */
static int list_components(const char *word)
{
    static const char *const types[] = {
        [1] = "List<scalar>", [3] = "List<vector>", [6] = "List<symmTensor>", [9] = "List<tensor>"};
    for (int components = 1; components < LENGTH(types); components++)
        if (types[components] && !strcmp(word, types[components]))
            return components;
    return !strcmp(word, "List<label>") || !strcmp(word, "List<sphericalTensor>");
}

static void skip_value(FoamFile *file)
{
    char word[FOAM_WORD];
    for (int depth = 0; peek(file) && (depth || (peek(file) != '}' && !accept(file, ';')));) {
        take_word(file, word);
        depth += (*word == '(' || *word == '{') - (depth && (*word == ')' || *word == '}'));
        int components = *word == 'L' ? list_components(word) : 0;
        double length = components ? take_length(file) : 0;
        if (length > 0 && file->binary && accept(file, '('))
            take_binary(file, strcmp(word, "List<label>") ? file->scalar : file->label, length * components, NULL);
        else if (length > 0 && peek(file) == '(')
            skip_past(file, ";"), file->scanner.at -= file->scanner.at[-1] == ';';
    }
}

static void read_dictionary(FoamFile *file, int parent, int depth)
{
    char key[FOAM_WORD];
    if (depth > DEEPEST)
        scanner_refuse(&file->scanner, "dictionaries are nested deeper than the limit of %d", DEEPEST);
    while (peek(file) && peek(file) != '}' && peek(file) != ')') {
        take_word(file, key);
        if (*key == '#' && key[1] != '{' && peek(file) != '{')
            take_word(file, key), *key = ';';
        if (*key == ';')
            continue;
        bool opens = accept(file, '{');
        APPEND(file->entries, (FoamEntry){text_copy(key), parent, file->scanner.at});
        if (!opens) {
            skip_value(file);
            continue;
        }
        read_dictionary(file, (int)file->entries.count - 1, depth + 1);
        expect(file, '}');
        if (parent < 0 && !strcmp(key, "FoamFile"))
            return;
    }
}

void foam_read_entries(FoamFile *file)
{
    bool listed = isdigit((unsigned char)peek(file)) || peek(file) == '(';
    if (listed) {
        take_length(file);
        expect(file, '(');
    }
    read_dictionary(file, -1, 0);
    if (listed)
        expect(file, ')');
}

/* Counted repeats and back references can take without limit, and no case needs them. */
static bool matches(const char *pattern, const char *key)
{
    regex_t compiled;
    char *whole = text_format("^(%s)$", pattern);
    int repeats = 0;
    for (const char *c = pattern; *c; c++)
        repeats += *c == '*' || *c == '+' || *c == '?';
    bool valid = repeats <= 8 && !strpbrk(pattern, "{\\") && !regcomp(&compiled, whole, REG_EXTENDED | REG_NOSUB);
    bool found = valid && !regexec(&compiled, key, 0, NULL, 0);
    if (valid)
        regfree(&compiled);
    release(whole);
    return found;
}

int foam_entry(const FoamFile *file, int parent, const char *key)
{
    for (int by_pattern = 0; by_pattern < 2; by_pattern++)
        for (int i = (int)file->entries.count - 1; i > parent; i--) {
            const char *own = file->entries.items[i].key;
            if (file->entries.items[i].parent == parent &&
                (by_pattern ? *own == '"' && matches(own + 1, key) : !strcmp(own + (*own == '"'), key)))
                return i;
        }
    return -1;
}

const char *foam_word(FoamFile *file, int parent, const char *key, char *word)
{
    int entry = foam_entry(file, parent, key);
    const char *at = file->scanner.at;
    *word = 0;
    if (entry >= 0) {
        file->scanner.at = file->entries.items[entry].value;
        accept(file, '[');
        take_word(file, word);
    }
    file->scanner.at = at;
    return word;
}

/* Moves the scanner to what a $name stands for; false if the file itself does not say. */
static bool follow_macros(FoamFile *file)
{
    char word[FOAM_WORD];
    for (int hops = 0; peek(file) == '$'; hops++) {
        take_word(file, word);
        int entry = foam_entry(file, -1, word + strspn(word, "$:/"));
        if (entry < 0 || hops > DEEPEST)
            return false;
        file->scanner.at = file->entries.items[entry].value;
    }
    return peek(file) != '#';
}

double *foam_field_values(FoamFile *file, int entry, int components, size_t count)
{
    char word[FOAM_WORD];
    if (entry < 0)
        return NULL;
    file->scanner.at = file->entries.items[entry].value;
    if (!follow_macros(file))
        return NULL;
    take_word(file, word);
    if (!strcmp(word, "uniform") && follow_macros(file)) {
        double item[3], *values = NEW(double, count *(size_t)components);
        take_item(file, components, item);
        for (size_t i = 0; i < count * (size_t)components; i++)
            values[i] = item[i % (size_t)components];
        return values;
    }
    if (strcmp(word, "nonuniform") != 0)
        return NULL;
    if (peek(file) == 'L')
        take_word(file, word);
    FoamList list = foam_read_list(file, false, components, count);
    if (list.count != count * (size_t)components)
        refuse("%s: %s has %zu values, and the mesh needs %zu", file->input.name, file->entries.items[entry].key,
               list.count / (size_t)components, count);
    return list.items;
}

/* Takes over the input and its name. */
static FoamFile *foam_file_of_input(Input input)
{
    char word[FOAM_WORD];
    FoamFile *file = NEW(FoamFile, 1);
    file->input = input;
    file->scanner = scanner_start(&file->input);
    file->scanner.at += memcmp(input.bytes, "\xef\xbb\xbf", 3) ? 0 : 3;
    if (peek(file) && !strncmp(file->scanner.at, "FoamFile", 8))
        read_dictionary(file, -1, 0);
    foam_word(file, 0, "class", file->class_name);
    file->scanner.has_binary = file->binary = !strcmp(foam_word(file, 0, "format", word), "binary");
    foam_word(file, 0, "arch", word);
    file->label = (NumberType){SIGNED, strstr(word, "label=64") ? 8 : 4, strstr(word, "MSB")};
    file->scalar = (NumberType){FLOATING, strstr(word, "scalar=32") ? 4 : 8, strstr(word, "MSB")};
    return file;
}

FoamFile *foam_file_open(const char *folder, const char *name, bool header_only)
{
    char *path = foam_find(folder, name);
    if (!path)
        refuse("%s: its file %s is missing or empty", folder, name);
    return foam_file_of_input(load(path, header_only));
}

void foam_file_close(FoamFile *file)
{
    FOR_EACH (entry, file->entries)
        release(entry->key);
    release(file->entries.items);
    release((char *)file->input.name);
    input_free(&file->input);
    release(file);
}
