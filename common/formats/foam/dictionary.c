#include "formats/foam/dictionary.h"

#include <ctype.h>
#include <string.h>

#include "base/path.h"
#include "formats/foam/load.h"

enum { MOST_ENTRIES = 200000, MOST_INCLUDES = 1000 };

/* What a second entry with the same key does. */
typedef enum { MERGES, OVERWRITES, YIELDS } Mode;

typedef enum {
    INCLUDE,
    INCLUDE_IF_PRESENT,
    INCLUDE_ETC,
    IF,
    IF_EQUAL,
    ELSE_IF,
    ELSE,
    END_IF,
    REMOVE,
    INPUT_MODE,
    ONE_MODE,
    NOTE,
    CODE
} Action;

/* The directives of both lines of OpenFOAM. Any other is taken as code. */
static const struct {
    const char *name;
    Handling handling;
    Action action;
} directives[] = {
    {"#include", HONOURED, INCLUDE},
    {"#includeIfPresent", HONOURED, INCLUDE_IF_PRESENT},
    {"#sinclude", HONOURED, INCLUDE_IF_PRESENT},
    {"#if", HONOURED, IF},
    {"#ifeq", HONOURED, IF_EQUAL},
    {"#elif", HONOURED, ELSE_IF},
    {"#else", HONOURED, ELSE},
    {"#endif", HONOURED, END_IF},
    {"#remove", HONOURED, REMOVE},
    {"#inputMode", HONOURED, INPUT_MODE},
    {"#merge", HONOURED, ONE_MODE},
    {"#overwrite", HONOURED, ONE_MODE},
    {"#default", HONOURED, ONE_MODE},
    {"#warn", HONOURED, ONE_MODE},
    {"#error", HONOURED, ONE_MODE},
    {"#inputSyntax", HARMLESS, NOTE},
    {"#message", HARMLESS, NOTE},
    {"#print", HARMLESS, NOTE},
    /* These refuse only a value that they could change. setConstraintTypes repeats what the mesh says. */
    {"#includeEtc", REFUSED, INCLUDE_ETC},
    {"#sincludeEtc", REFUSED, INCLUDE_ETC},
    {"#includeFunc", REFUSED, CODE},
    {"#includeModel", REFUSED, CODE},
    {"#includeConstraint", REFUSED, CODE},
    {"#codeStream", REFUSED, CODE},
    {"#calc", REFUSED, CODE},
    {"#eval", REFUSED, CODE},
};

typedef struct {
    FoamFile *file;
    int parent, depth;
    Mode *mode;
    bool is_skipped;   /* in a branch that is not taken */
    const char *doubt; /* in one that may not be */
} Scope;

static Action read_until_branch(Scope scope);

static Scope deeper(Scope scope)
{
    if (++scope.depth > FOAM_DEEPEST)
        scanner_refuse(&scope.file->scanner, "dictionaries or files are nested deeper than the limit of %d",
                       FOAM_DEEPEST);
    return scope;
}

static int add_entry(Scope scope, FoamEntry entry)
{
    FoamFile *file = scope.file;
    if (file->entries.count > MOST_ENTRIES)
        scanner_refuse(&file->scanner, "has more than %d entries", MOST_ENTRIES);
    entry.key = text_copy(entry.key);
    entry.parent = scope.parent;
    entry.doubt = scope.doubt ? scope.doubt : entry.doubt;
    APPEND(file->entries, entry);
    return (int)file->entries.count - 1;
}

static int earlier_entry(Scope scope, const char *key)
{
    for (int i = (int)scope.file->entries.count - 1; i > scope.parent; i--)
        if (scope.file->entries.items[i].parent == scope.parent && !strcmp(scope.file->entries.items[i].key, key))
            return i;
    return -1;
}

static int open_dictionary(Scope scope, const char *key, Mode mode)
{
    int earlier = mode == OVERWRITES ? -1 : earlier_entry(scope, key);
    if (earlier >= 0 && scope.file->entries.items[earlier].is_dictionary)
        return earlier;
    return add_entry(scope, (FoamEntry){.key = (char *)key, .is_dictionary = true, .value = scope.file->scanner});
}

static const char *note_doubt(FoamFile *file, const char *directive, const char *argument)
{
    APPEND(file->doubts,
           text_format("%s%s%s%s", directive, *argument ? " " : "", argument, *argument == '"' ? "\"" : ""));
    return file->doubts.items[file->doubts.count - 1];
}

/* What came before in this dictionary may have been replaced. */
static void cast_doubt(Scope scope, const char *directive, const char *argument)
{
    FoamFile *file = scope.file;
    const char *doubt = scope.is_skipped ? NULL : note_doubt(file, directive, argument);
    for (int i = scope.parent + 1; i < (int)file->entries.count && doubt; i++) {
        int above = file->entries.items[i].parent;
        while (above > scope.parent)
            above = file->entries.items[above].parent;
        if (above == scope.parent)
            file->entries.items[i].doubt = doubt;
    }
}

static void read_entry(Scope scope, const char *key, Mode mode)
{
    FoamFile *file = scope.file;
    scope.is_skipped |= mode == YIELDS && earlier_entry(scope, key) >= 0;
    if (!foam_accept(&file->scanner, '{')) {
        if (!scope.is_skipped)
            add_entry(scope, (FoamEntry){.key = (char *)key, .value = file->scanner});
        foam_skip_value(file);
        return;
    }
    scope.parent = scope.is_skipped ? scope.parent : open_dictionary(scope, key, mode);
    read_until_branch(deeper(scope));
    foam_expect(&file->scanner, '}');
}

static void copy_entries(Scope scope, int from, int end)
{
    for (int i = from + 1; i < end; i++) {
        FoamEntry entry = scope.file->entries.items[i];
        if (entry.parent != from)
            continue;
        Scope inner = deeper(scope);
        inner.parent = entry.is_dictionary ? open_dictionary(scope, entry.key, MERGES) : add_entry(scope, entry);
        if (entry.is_dictionary)
            copy_entries(inner, i, end);
    }
}

/* "$other;" in the place of a key takes in that dictionary's entries. */
static void inherit(Scope scope, const char *macro)
{
    int end = (int)scope.file->entries.count, from = foam_macro(scope.file, macro, scope.parent, end);
    if (from < 0)
        cast_doubt(scope, macro, "");
    else if (!scope.is_skipped)
        copy_entries(scope, from, end);
}

static char *included_path(const FoamFile *file, const char *name)
{
    static const char *const starts[][2] = {{"$FOAM_CASE/", "."},
                                            {"${FOAM_CASE}/", "."},
                                            {"<case>/", "."},
                                            {"<constant>/", "constant"},
                                            {"<system>/", "system"}};
    for (int k = 0; k < LENGTH(starts); k++)
        if (!strncmp(name, starts[k][0], strlen(starts[k][0])))
            return text_format("%s/%s/%s", file->home, starts[k][1], name + strlen(starts[k][0]));
    char *folder = path_folder(file->scanner.input->name), *path = path_join(folder, name);
    release(folder);
    return path;
}

static void include(Scope scope, const char *directive, bool may_be_absent)
{
    FoamFile *file = scope.file;
    char name[FOAM_WORD];
    foam_take_word(&file->scanner, name);
    char *wanted = included_path(file, name + (*name == '"')), *path = scope.is_skipped ? NULL : foam_find(".", wanted);
    if (!path && (!may_be_absent || strchr(wanted, '$')))
        cast_doubt(scope, directive, name);
    release(wanted);
    if (!path)
        return;
    if (file->included.count == MOST_INCLUDES)
        scanner_refuse(&file->scanner, "includes more than %d files", MOST_INCLUDES);
    Input *input = NEW(Input, 1);
    *input = foam_load(path, false);
    APPEND(file->included, input);
    Scanner resume = file->scanner;
    Scope inner = deeper(scope);
    file->scanner = scanner_start(input);
    read_until_branch(inner);
    file->scanner = resume;
}

/* A directive's next word, or what it stands for. False if the file does not say. */
static bool take_argument(Scope scope, char *word)
{
    FoamFile *file = scope.file;
    foam_take_word(&file->scanner, word);
    if (*word != '$')
        return *word != '#';
    int entry = foam_macro(file, word, scope.parent, (int)file->entries.count);
    Names words = foam_words(file, entry >= 0 && !file->entries.items[entry].doubt ? entry : -1);
    bool is_known = words.count == 1 && !strchr("$#", *words.items[0]);
    if (is_known)
        snprintf(word, FOAM_WORD, "%s", words.items[0]);
    names_free(&words);
    return is_known;
}

/* 1, 0, or -1 if it takes code or the environment to tell. */
static int take_condition(Scope scope, Action action)
{
    char word[FOAM_WORD], other[FOAM_WORD];
    bool is_known = take_argument(scope, word);
    if (is_known && action == IF_EQUAL)
        is_known = take_argument(scope, other);
    const char *own = word + (*word == '"');
    double number, second;
    bool is_number = text_number(own, own + strlen(own), &number) == own + strlen(own);
    if (!is_known) {
        scanner_skip_line(&scope.file->scanner);
        return -1;
    }
    if (action != IF_EQUAL)
        return is_number                                ? number != 0
               : is_among(own, "true on yes y t any")   ? 1
               : is_among(own, "false off no n f none") ? 0
                                                        : -1;
    const char *its = other + (*other == '"');
    return is_number && text_number(its, its + strlen(its), &second) ? number == second : !strcmp(own, its);
}

static void read_branches(Scope scope, Action action)
{
    bool is_settled = false;
    scope = deeper(scope);
    while (action != END_IF) {
        int holds = action == ELSE ? 1 : take_condition(scope, action);
        if (holds < 0 && !is_settled && !scope.doubt)
            scope.doubt = note_doubt(scope.file, "an #if on code or on the environment", "");
        Scope branch = scope;
        branch.is_skipped |= is_settled || !holds;
        is_settled |= holds > 0;
        action = read_until_branch(branch);
    }
}

static void remove_entries(Scope scope)
{
    FoamFile *file = scope.file;
    char word[FOAM_WORD];
    bool is_list = foam_accept(&file->scanner, '(');
    do {
        foam_take_word(&file->scanner, word);
        FOR_EACH (entry, file->entries)
            if (entry->parent == scope.parent && !scope.is_skipped && foam_key_matches(word, entry->key)) {
                entry->doubt = scope.doubt;
                *entry->key = scope.doubt ? *entry->key : 0;
            }
    } while (is_list && foam_peek(&file->scanner) && !foam_accept(&file->scanner, ')'));
}

static Mode mode_named(const char *name)
{
    return !strcmp(name, "overwrite") ? OVERWRITES : is_among(name, "protect warn error") ? YIELDS : MERGES;
}

static void follow_directive(Scope scope, const char *name, Action action)
{
    char word[FOAM_WORD] = "";
    Scanner *s = &scope.file->scanner;
    if (action == INCLUDE || action == INCLUDE_IF_PRESENT) {
        include(scope, name, action == INCLUDE_IF_PRESENT);
    } else if (action == IF || action == IF_EQUAL) {
        read_branches(scope, action);
    } else if (action == REMOVE) {
        remove_entries(scope);
    } else if (foam_peek(s) == '{') {
        cast_doubt(scope, name, "");
        scope.is_skipped = true;
        read_entry(scope, name, MERGES);
    } else {
        foam_take_word(s, word);
        if (action == INPUT_MODE && !scope.is_skipped)
            *scope.mode = mode_named(word);
        else if (action == ONE_MODE)
            read_entry(scope, word, strcmp(name, "#default") ? mode_named(name + 1) : YIELDS);
        else if (action == CODE || (action == INCLUDE_ETC && !strstr(word, "setConstraintTypes")))
            cast_doubt(scope, name, word);
    }
}

static Action action_of(const char *name)
{
    for (int k = 0; k < LENGTH(directives); k++)
        if (!strcmp(name, directives[k].name))
            return directives[k].handling == HARMLESS ? NOTE : directives[k].action;
    return CODE;
}

/* Returns the directive that ends the branch, or END_IF where the dictionary ends. */
static Action read_until_branch(Scope scope)
{
    char key[FOAM_WORD];
    Scanner *s = &scope.file->scanner;
    while (foam_peek(s) && !strchr("})", foam_peek(s))) {
        foam_take_word(s, key);
        Action action = *key == '#' ? action_of(key) : CODE;
        if (action == ELSE_IF || action == ELSE || action == END_IF)
            return action;
        if (*key == '#' && key[1] != '{')
            follow_directive(scope, key, action);
        else if (*key == '$' && foam_peek(s) != '{')
            inherit(scope, key);
        else if (*key != ';')
            read_entry(scope, key, *scope.mode);
    }
    return END_IF;
}

int foam_read_header(FoamFile *file)
{
    char key[FOAM_WORD];
    Mode mode = OVERWRITES;
    if (!foam_peek(&file->scanner) || strncmp(file->scanner.at, "FoamFile", 8) != 0)
        return -1;
    int header = (int)file->entries.count;
    foam_take_word(&file->scanner, key);
    read_entry((Scope){.file = file, .parent = FOAM_TOP, .mode = &mode}, key, mode);
    return header;
}

void foam_read_entries(FoamFile *file)
{
    Scanner *s = &file->scanner;
    Mode mode = MERGES;
    bool listed = isdigit((unsigned char)foam_peek(s)) || foam_peek(s) == '(';
    if (listed) {
        foam_take_length(file);
        foam_expect(s, '(');
    }
    while (foam_peek(s) && !strchr("})", foam_peek(s))) /* a stray #endif ends nothing */
        read_until_branch((Scope){.file = file, .parent = FOAM_TOP, .mode = &mode});
    if (listed)
        foam_expect(s, ')');
}
