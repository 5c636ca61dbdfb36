#include "formats/foam/file.h"

#include <string.h>

#include "base/path.h"

FoamFolder foam_subfolder(const FoamFolder *folder, const char *name)
{
    return (FoamFolder){path_join(folder->path, name), folder->home, folder->block};
}

bool foam_has_file(const FoamFolder *folder, const char *name)
{
    char *found = foam_find(folder->path, name);
    bool exists = found;
    release(found);
    return exists;
}

static void forget_entries(FoamFile *file)
{
    FOR_EACH (entry, file->entries)
        release(entry->key);
    file->entries.count = 0;
}

/* Replaces the file's bytes. Without a header of their own they are as the last header said. */
static void take_input(FoamFile *file, Input input)
{
    char word[FOAM_WORD];
    bool is_binary = file->scanner.has_binary;
    input_free(&file->input);
    file->input = input;
    file->scanner = scanner_start(&file->input);
    file->scanner.at += memcmp(input.bytes, "\xef\xbb\xbf", 3) ? 0 : 3;
    int header = foam_read_header(file);
    if (header >= 0) {
        bool describes_blocks = foam_entry(file, header, "data.class") >= 0;
        foam_word(file, header, describes_blocks ? "data.class" : "class", file->class_name);
        is_binary = !strcmp(foam_word(file, header, describes_blocks ? "data.format" : "format", word), "binary");
        if (*foam_word(file, header, "arch", word)) {
            file->label = (NumberType){SIGNED, strstr(word, "label=64") ? 8 : 4, strstr(word, "MSB")};
            file->scalar = (NumberType){FLOATING, strstr(word, "scalar=32") ? 4 : 8, strstr(word, "MSB")};
        }
    }
    file->scanner.has_binary = is_binary;
}

static bool is_collated(FoamFile *file)
{
    char word[FOAM_WORD];
    return file->entries.count && !strcmp(foam_word(file, 0, "class", word), "decomposedBlockData");
}

FoamFile *foam_file_open(const FoamFolder *folder, const char *name, bool header_only)
{
    char *path = foam_find(folder->path, name);
    if (!path)
        refuse("%s: its file %s is missing or empty", folder->path, name);
    FoamFile *file = NEW(FoamFile, 1);
    *file = (FoamFile){.home = folder->home, .label = {SIGNED, 4, false}, .scalar = {FLOATING, 8, false}};
    take_input(file, foam_load(path, header_only || folder->block != NOT_COLLATED));
    if (folder->block != NOT_COLLATED && is_collated(file)) {
        size_t start = (size_t)(file->scanner.at - file->input.bytes);
        /* Only the first block may have the header of them all. */
        forget_entries(file);
        take_input(file, foam_load_block(path, start, 0, true));
        forget_entries(file);
        take_input(file, foam_load_block(path, start, folder->block, header_only));
    } else if (folder->block != NOT_COLLATED && !header_only) {
        forget_entries(file);
        take_input(file, foam_load(path, false));
    }
    forget_entries(file);
    return file;
}

FoamFile *foam_dictionary_open(const FoamFolder *folder, const char *name)
{
    FoamFile *file = foam_file_open(folder, name, false);
    foam_read_entries(file);
    return file;
}

static void free_input(Input *input)
{
    release((char *)input->name);
    input_free(input);
}

void foam_file_close(FoamFile *file)
{
    forget_entries(file);
    release(file->entries.items);
    FOR_EACH (input, file->included) {
        free_input(*input);
        release(*input);
    }
    release(file->included.items);
    names_free(&file->doubts);
    free_input(&file->input);
    release(file);
}
