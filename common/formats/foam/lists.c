#include "formats/foam/lists.h"

#include <string.h>

static void take_item(FoamFile *file, int components, double *values)
{
    if (components > 1)
        foam_expect(&file->scanner, '(');
    for (int k = 0; k < components; k++)
        values[k] = foam_take_number(&file->scanner);
    if (components > 1)
        foam_expect(&file->scanner, ')');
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

double foam_take_length(FoamFile *file)
{
    double length = foam_peek(&file->scanner) == '(' ? -1 : foam_take_number(&file->scanner);
    if (!(length >= -1 && length < 1e15) || length != floor(length))
        scanner_refuse(&file->scanner, "%g is not the length of a list", length);
    return length;
}

FoamList foam_read_list(FoamFile *file, bool labels, int components, size_t most)
{
    FoamList list = {0};
    double length = foam_take_length(file), item[3];
    RESERVE(list, 1);
    if (foam_accept(&file->scanner, '{')) {
        if (length > (double)most)
            scanner_refuse(&file->scanner, "a list has %.0f items, and should have at most %zu", length, most);
        take_item(file, components, item);
        foam_expect(&file->scanner, '}');
        while ((double)list.count < length * components) {
            double value = item[list.count % (size_t)components];
            APPEND(list, value);
        }
        return list;
    }
    if (length == 0 && foam_peek(&file->scanner) != '(')
        return list;
    foam_expect(&file->scanner, '(');
    if (file->scanner.has_binary && length > 0) {
        take_binary(file, labels ? file->label : file->scalar, length * components, &list);
        return list;
    }
    while (!foam_accept(&file->scanner, ')')) {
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
    foam_take_length(file);
    foam_expect(&file->scanner, '(');
    while (!foam_accept(&file->scanner, ')')) {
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

void foam_skip_value(FoamFile *file)
{
    char word[FOAM_WORD];
    for (int depth = 0; foam_peek(&file->scanner) &&
                        (depth || (foam_peek(&file->scanner) != '}' && !foam_accept(&file->scanner, ';')));) {
        foam_take_word(&file->scanner, word);
        depth += (*word == '(' || *word == '{') - (depth && (*word == ')' || *word == '}'));
        int components = *word == 'L' ? list_components(word) : 0;
        double length = components ? foam_take_length(file) : 0;
        if (length > 0 && file->scanner.has_binary && foam_accept(&file->scanner, '('))
            take_binary(file, strcmp(word, "List<label>") ? file->scalar : file->label, length * components, NULL);
        else if (length > 0 && foam_peek(&file->scanner) == '(')
            foam_skip_past(&file->scanner, ";"), file->scanner.at -= file->scanner.at[-1] == ';';
    }
}
