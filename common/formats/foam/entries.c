#include "formats/foam/entries.h"

#include <regex.h>
#include <string.h>

enum { MOST_WORDS = 10000 };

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

bool foam_key_matches(const char *key, const char *name)
{
    return *key == '"' ? !strcmp(key + 1, name) || matches(key + 1, name) : !strcmp(key, name);
}

static int trusted(const FoamFile *file, int number)
{
    const FoamEntry *entry = &file->entries.items[number];
    if (entry->doubt && !entry->is_dictionary)
        refuse("%s: %s cannot be followed, and could change %s; write the file out with foamDictionary -expand",
               file->input.name, entry->doubt, entry->key);
    return number;
}

static int find_before(const FoamFile *file, int parent, const char *key, int before)
{
    for (int i = before - 1; i > parent; i--) {
        const char *own = file->entries.items[i].key;
        if (file->entries.items[i].parent == parent && !strcmp(own + (*own == '"'), key))
            return i;
    }
    return -1;
}

int foam_exact_entry(const FoamFile *file, int parent, const char *key)
{
    int found = *key ? find_before(file, parent, key, (int)file->entries.count) : -1;
    return found < 0 ? -1 : trusted(file, found);
}

int foam_entry(const FoamFile *file, int parent, const char *key)
{
    int found = foam_exact_entry(file, parent, key);
    for (int i = (int)file->entries.count - 1; i > parent && found < 0; i--)
        if (file->entries.items[i].parent == parent && foam_key_matches(file->entries.items[i].key, key))
            found = trusted(file, i);
    return found;
}

static int outer(const FoamFile *file, int dictionary)
{
    return dictionary == FOAM_TOP ? FOAM_TOP : file->entries.items[dictionary].parent;
}

static int find_path(const FoamFile *file, int parent, const char *path, int before)
{
    int found = find_before(file, parent, path, before);
    Names steps = names_split(found < 0 ? path : NULL, "./");
    for (size_t k = 0; k < steps.count && (!k || found >= 0); k++)
        found = find_before(file, k ? found : parent, steps.items[k], before);
    names_free(&steps);
    return found;
}

/* A name is looked for outwards from its own dictionary. After ':', '/' or '!' it is at the top, and each "../" or
 * further dot goes out by one. */
int foam_macro(const FoamFile *file, const char *macro, int parent, int before)
{
    char name[FOAM_WORD];
    macro += strspn(macro, "${");
    snprintf(name, sizeof name, "%.*s", (int)strcspn(macro, "}"), macro);
    const char *path = name + strspn(name, ":/!");
    parent = path > name ? FOAM_TOP : parent;
    for (; !strncmp(path, "..", 2); path += path[2] == '/' ? 3 : 1)
        parent = outer(file, parent);
    path += *path == '.';
    int found = *path ? find_path(file, parent, path, before) : -1;
    while (found < 0 && parent != FOAM_TOP && *path)
        found = find_path(file, parent = outer(file, parent), path, before);
    return found;
}

static int macro_in(const FoamFile *file, const char *macro, int user)
{
    int found = foam_macro(file, macro, file->entries.items[user].parent, user);
    return found < 0 ? -1 : trusted(file, found);
}

/* A macro is only looked for among earlier entries, so this ends. */
static void add_words(FoamFile *file, int entry, int depth, Names *words, int *budget)
{
    char word[FOAM_WORD];
    Scanner s = file->entries.items[entry].value;
    while (foam_peek(&s) && !strchr(";}", foam_peek(&s)) && --*budget > 0) {
        foam_take_word(&s, word);
        int meant = *word == '$' && depth < FOAM_DEEPEST ? macro_in(file, word, entry) : -1;
        if (meant >= 0)
            add_words(file, meant, depth + 1, words, budget);
        else if (!strchr("()[]", *word))
            APPEND(*words, text_copy(word));
    }
}

Names foam_words(FoamFile *file, int entry)
{
    Names words = {0};
    int budget = MOST_WORDS;
    if (entry >= 0)
        add_words(file, entry, 0, &words, &budget);
    return words;
}

const char *foam_word(FoamFile *file, int parent, const char *key, char *word)
{
    Names words = foam_words(file, foam_entry(file, parent, key));
    snprintf(word, FOAM_WORD, "%s", words.count ? words.items[0] : "");
    names_free(&words);
    return word;
}

bool foam_numbers(FoamFile *file, int entry, double *values, int count)
{
    Names words = foam_words(file, entry);
    bool found = words.count >= (size_t)count;
    FOR_EACH (word, words)
        found &= **word != '#' && **word != '$';
    for (int k = 0; k < count && found; k++) {
        const char *word = words.items[words.count - (size_t)(count - k)], *end = word + strlen(word);
        found = text_number(word, end, &values[k]) == end;
    }
    names_free(&words);
    return found;
}

/* Moves the scanner to the entry's own value, or to that for which it is a macro. Returns that entry, or -1. */
static int go_to_value(FoamFile *file, int entry)
{
    char word[FOAM_WORD];
    while (entry >= 0) {
        file->scanner = file->entries.items[entry].value;
        if (foam_peek(&file->scanner) != '$')
            break;
        foam_take_word(&file->scanner, word);
        entry = macro_in(file, word, entry);
    }
    return entry;
}

static FoamList take_typed_list(FoamFile *file, bool labels, int components, size_t most)
{
    char word[FOAM_WORD];
    if (foam_peek(&file->scanner) == 'L')
        foam_take_word(&file->scanner, word);
    return foam_read_list(file, labels, components, most);
}

FoamList foam_labels(FoamFile *file, int entry, size_t most)
{
    return go_to_value(file, entry) < 0 ? (FoamList){0} : take_typed_list(file, true, 1, most);
}

double *foam_field_values(FoamFile *file, int entry, int components, size_t count)
{
    char word[FOAM_WORD];
    if ((entry = go_to_value(file, entry)) < 0)
        return NULL;
    foam_take_word(&file->scanner, word);
    double item[3];
    if (!strcmp(word, "uniform") && foam_numbers(file, entry, item, components)) {
        double *values = NEW(double, count *(size_t)components);
        for (size_t i = 0; i < count * (size_t)components; i++)
            values[i] = item[i % (size_t)components];
        return values;
    }
    if (strcmp(word, "nonuniform") != 0)
        return NULL;
    FoamList list = take_typed_list(file, false, components, count);
    if (list.count != count * (size_t)components)
        refuse("%s: %s has %zu values, and the mesh needs %zu", file->input.name, file->entries.items[entry].key,
               list.count / (size_t)components, count);
    return list.items;
}
