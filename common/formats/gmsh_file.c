#include "formats/gmsh_file.h"

#include <string.h>

#include "base/key_table.h"
#include "base/scanner.h"
#include "base/text.h"

enum { MOST_GROUPS = 16 }; /* of one entity */

typedef struct {
    Scanner scanner;
    GmshFile file;
    bool version4;
    bool binary; /* of the part now being read: a binary MSH 2.2 has parts in text */
    int size_bytes;
    KeyTable entities;          /* dimension and number */
    LIST(size_t) entity_groups; /* where each entity's start in group_lists */
    LIST(int64_t) group_lists;  /* a zero ends each */
} Reader;

static int64_t read_int(Reader *reader, const char *what)
{
    if (!reader->binary)
        return scanner_integer(&reader->scanner, what);
    int32_t value;
    scanner_bytes(&reader->scanner, &value, sizeof value, what);
    return value;
}

static int64_t read_size(Reader *reader, const char *what)
{
    if (!reader->binary || !reader->version4 || reader->size_bytes == 4)
        return read_int(reader, what);
    int64_t value;
    scanner_bytes(&reader->scanner, &value, sizeof value, what);
    return value;
}

static double read_double(Reader *reader, const char *what)
{
    if (!reader->binary)
        return scanner_number(&reader->scanner, what);
    double value;
    scanner_bytes(&reader->scanner, &value, sizeof value, what);
    return value;
}

/* Every item takes at least two bytes. */
static int64_t read_count(Reader *reader, const char *what)
{
    int64_t count = read_size(reader, what);
    if (count < 0 || count > (reader->scanner.end - reader->scanner.at) / 2)
        scanner_refuse(&reader->scanner, "%s is %lld, which the rest of the file cannot hold; is it cut short?", what,
                       (long long)count);
    return count;
}

/* MSH 2.2 gives a section's count in text, even before binary data. */
static int64_t read_text_count(Reader *reader, const char *what)
{
    reader->binary = false;
    int64_t count = read_count(reader, what);
    scanner_skip_line(&reader->scanner);
    reader->binary = reader->scanner.has_binary;
    return count;
}

static void read_format(Reader *reader)
{
    Scanner *scanner = &reader->scanner;
    double version = scanner_number(scanner, "the format's version");
    reader->version4 = fabs(version - 4.1) < 1e-6;
    if (!reader->version4 && !(version >= 2 && version < 3))
        scanner_refuse(scanner,
                       "MSH version %.1f is not supported, only 2.2 and 4.1; convert it with "
                       "'gmsh FILE -save -format msh41 -o NEW.msh'",
                       version);
    bool binary = scanner_integer(scanner, "0 for ASCII or 1 for binary");
    int64_t size = scanner_integer(scanner, "the data size");
    if (binary && size != 8 && !(size == 4 && reader->version4))
        scanner_refuse(scanner, "data size %lld is not supported; save the mesh as ASCII", (long long)size);
    reader->size_bytes = (int)size;
    if (!binary)
        return;
    scanner_skip_line(scanner);
    scanner->has_binary = reader->binary = true;
    int64_t one = read_int(reader, "the byte order mark");
    scanner->swap_bytes = one == 1 << 24;
    if (one != 1 && !scanner->swap_bytes)
        scanner_refuse(scanner, "the binary data is damaged; was the file copied as text?");
}

static void read_names(Reader *reader)
{
    Scanner *scanner = &reader->scanner;
    for (int64_t left = read_text_count(reader, "the number of physical names"); left; left--) {
        GmshGroup group = {.dimension = scanner_integer(scanner, "a dimension")};
        group.number = scanner_integer(scanner, "a physical group's number");
        scanner_more_on_line(scanner);
        const char *start = scanner->at;
        scanner_skip_line(scanner);
        const char *end = scanner->at;
        while (end > start && strchr(" \t\r\n", end[-1]))
            end--;
        if (end - start >= 2 && *start == '"' && end[-1] == '"')
            start++, end--;
        group.name = text_format("%.*s", (int)fmin(256, (double)(end - start)), start);
        APPEND(reader->file.groups, group);
    }
}

static void read_entity(Reader *reader, int dimension, bool partitioned)
{
    int32_t key[2] = {dimension, (int32_t)read_int(reader, "an entity's number")};
    bool between_partitions = false;
    if (partitioned) {
        between_partitions = read_int(reader, "a parent's dimension") != dimension;
        read_int(reader, "a parent's number");
        for (int64_t left = read_count(reader, "the number of partitions"); left; left--)
            read_int(reader, "a partition");
    }
    for (int i = 0; i < (dimension ? 6 : 3); i++)
        read_double(reader, "an entity's bounds");
    size_t start = reader->group_lists.count;
    for (int64_t left = read_count(reader, "the number of physical groups"); left; left--) {
        int64_t group = read_int(reader, "a physical group");
        if (!between_partitions && group && reader->group_lists.count - start < MOST_GROUPS)
            APPEND(reader->group_lists, group < 0 ? -group : group);
    }
    APPEND(reader->group_lists, 0);
    for (int64_t left = dimension ? read_count(reader, "the number of bounding entities") : 0; left; left--)
        read_int(reader, "a bounding entity");
    if (key_table_add(&reader->entities, key) == (int)reader->entity_groups.count)
        APPEND(reader->entity_groups, start);
}

static void read_entities(Reader *reader, bool partitioned)
{
    if (partitioned) {
        read_size(reader, "the number of partitions");
        for (int64_t left = 2 * read_count(reader, "the number of ghost entities"); left; left--)
            read_int(reader, "a ghost entity");
    }
    int64_t counts[4];
    for (int dimension = 0; dimension < 4; dimension++)
        counts[dimension] = read_count(reader, "the number of entities");
    for (int dimension = 0; dimension < 4; dimension++)
        for (int64_t left = counts[dimension]; left; left--)
            read_entity(reader, dimension, partitioned);
}

static Vector read_position(Reader *reader)
{
    Vector x;
    for (int axis = 0; axis < 3; axis++)
        x.at[axis] = read_double(reader, "a coordinate");
    return x;
}

static void read_nodes_2(Reader *reader, bool parametric)
{
    for (int64_t left = read_text_count(reader, "the number of nodes"); left; left--) {
        GmshNode node = {.number = read_int(reader, "a node's number")};
        node.x = read_position(reader);
        APPEND(reader->file.nodes, node);
        int64_t dimension = parametric ? read_int(reader, "a dimension") : 0;
        if (parametric)
            read_int(reader, "an entity's number");
        for (int i = 0; i < dimension % 3; i++)
            read_double(reader, "a parameter");
    }
}

static int64_t read_block_count(Reader *reader)
{
    int64_t blocks = read_count(reader, "the number of blocks");
    read_count(reader, "the number of items");
    read_size(reader, "the lowest number");
    read_size(reader, "the highest number");
    return blocks;
}

static void read_nodes_4(Reader *reader)
{
    for (int64_t blocks = read_block_count(reader); blocks; blocks--) {
        int64_t dimension = read_int(reader, "a dimension");
        read_int(reader, "an entity's number");
        int64_t parameters = read_int(reader, "0 or 1 for parametric") ? dimension : 0;
        size_t first = reader->file.nodes.count;
        for (int64_t left = read_count(reader, "the number of nodes"); left; left--)
            APPEND(reader->file.nodes, (GmshNode){.number = read_size(reader, "a node's number")});
        for (size_t i = first; i < reader->file.nodes.count; i++) {
            reader->file.nodes.items[i].x = read_position(reader);
            for (int64_t left = parameters; left > 0; left--)
                read_double(reader, "a parameter");
        }
    }
}

static void read_element_nodes(Reader *reader, int64_t number, int64_t type_number, int64_t group)
{
    const GmshType *type = gmsh_type(type_number);
    if (!type)
        scanner_refuse(&reader->scanner,
                       "element %lld has Gmsh type %lld, which is not supported; save the mesh "
                       "with order 1, 2 or 3",
                       (long long)number, (long long)type_number);
    APPEND(reader->file.elements, (GmshElement){number, type, reader->file.element_nodes.count, group});
    for (int i = 0; i < type->nodes; i++) {
        if (!reader->binary && !reader->version4 && !scanner_more_on_line(&reader->scanner))
            scanner_refuse(&reader->scanner, "element %lld is cut short: it lists %d of its %d nodes",
                           (long long)number, i, type->nodes);
        APPEND(reader->file.element_nodes, read_size(reader, "a node's number"));
    }
}

static void read_elements_2(Reader *reader)
{
    int64_t type = 0, tags = 0, in_block = 0;
    for (int64_t left = read_text_count(reader, "the number of elements"); left; left--, in_block--) {
        while (reader->binary && in_block <= 0) {
            type = read_int(reader, "an element type");
            in_block = read_count(reader, "the number of elements");
            tags = read_count(reader, "the number of tags");
        }
        int64_t number = read_int(reader, "an element's number"), group = 0;
        if (!reader->binary) {
            type = read_int(reader, "an element type");
            tags = read_count(reader, "the number of tags");
        }
        for (int64_t i = 0; i < tags; i++) {
            int64_t tag = read_int(reader, "a tag");
            group = i ? group : tag;
        }
        read_element_nodes(reader, number, type, group);
    }
}

static void read_elements_4(Reader *reader)
{
    for (int64_t blocks = read_block_count(reader); blocks; blocks--) {
        int32_t key[2];
        key[0] = (int32_t)read_int(reader, "a dimension");
        key[1] = (int32_t)read_int(reader, "an entity's number");
        int entity = key_table_find(&reader->entities, key);
        int64_t type = read_int(reader, "an element type");
        const int64_t none = 0,
                      *groups = entity < 0 ? &none : reader->group_lists.items + reader->entity_groups.items[entity];
        for (int64_t left = read_count(reader, "the number of elements"); left; left--) {
            read_element_nodes(reader, read_size(reader, "an element's number"), type, groups[0]);
            /* As in MSH 2.2, a face is listed once for each of its groups. */
            GmshElement element = reader->file.elements.items[reader->file.elements.count - 1];
            for (int k = 1; groups[0] && groups[k] && key[0] < 3; k++) {
                element.group = groups[k];
                APPEND(reader->file.elements, element);
            }
        }
    }
}

static void read_periodic(Reader *reader)
{
    reader->binary &= reader->version4;
    for (int64_t links = read_count(reader, "the number of periodic links"); links; links--) {
        GmshLink link = {.dimension = read_int(reader, "a dimension")};
        link.entity = read_int(reader, "an entity's number");
        read_int(reader, "its master's number");
        int64_t entries = reader->version4 ? read_count(reader, "the size of the transformation")
                                           : 16 * (int64_t)scanner_accept(&reader->scanner, "Affine");
        link.has_matrix = entries == 16;
        for (int64_t i = 0; i < entries; i++)
            link.matrix[i % 16] = read_double(reader, "the transformation");
        link.first_pair = reader->file.periodic_nodes.count;
        link.pair_count = (size_t)read_count(reader, "the number of node pairs");
        for (size_t i = 0; i < 2 * link.pair_count; i++)
            APPEND(reader->file.periodic_nodes, read_size(reader, "a node's number"));
        APPEND(reader->file.links, link);
    }
}

/* Returns false for a section that we do not need. */
static bool read_section(Reader *reader, const char *name)
{
    bool partitioned = !strcmp(name, "PartitionedEntities"), parametric = !strcmp(name, "ParametricNodes");
    if (!strcmp(name, "MeshFormat"))
        read_format(reader);
    else if (!strcmp(name, "PhysicalNames"))
        read_names(reader);
    else if (reader->version4 && (partitioned || !strcmp(name, "Entities")))
        read_entities(reader, partitioned);
    else if (parametric || !strcmp(name, "Nodes"))
        reader->version4 ? read_nodes_4(reader) : read_nodes_2(reader, parametric);
    else if (!strcmp(name, "Elements"))
        reader->version4 ? read_elements_4(reader) : read_elements_2(reader);
    else if (!strcmp(name, "Periodic"))
        read_periodic(reader);
    else
        return false;
    return true;
}

GmshFile gmsh_parse(const Input *input)
{
    Reader reader = {.scanner = scanner_start(input), .entities.key_words = 2};
    Scanner *scanner = &reader.scanner;
    if (!memmem(input->bytes, input->size, "$MeshFormat", 11))
        refuse(
            "%s: is neither a Gmsh mesh (MSH 2.2 or 4.1), a VTK file nor a netCDF file; save the mesh in one of those "
            "formats from the program that made it",
            input->name);
    while (scanner_more(scanner)) {
        char word[64], closing[72];
        scanner_word(scanner, word, sizeof word);
        scanner_skip_line(scanner);
        if (word[0] != '$') /* Gmsh passes over text between sections */
            continue;
        snprintf(closing, sizeof closing, "$End%s", word + 1);
        reader.binary = scanner->has_binary;
        if (!read_section(&reader, word + 1)) {
            const char *found = memmem(scanner->at, (size_t)(scanner->end - scanner->at), closing, strlen(closing));
            scanner->at = found ? found : scanner->end;
        }
        scanner_expect(scanner, closing);
    }
    key_table_free(&reader.entities);
    release(reader.entity_groups.items);
    release(reader.group_lists.items);
    return reader.file;
}

void gmsh_file_free(GmshFile *file)
{
    for (size_t i = 0; i < file->groups.count; i++)
        release(file->groups.items[i].name);
    void *lists[] = {file->nodes.items,  file->elements.items, file->element_nodes.items,
                     file->groups.items, file->links.items,    file->periodic_nodes.items};
    for (int i = 0; i < LENGTH(lists); i++)
        release(lists[i]);
}
