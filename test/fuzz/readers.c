/* libFuzzer's entry for the readers; FUZZ_READER chooses one. A refusal ends a tool, so here it jumps back instead,
 * and whatever the reader held is freed through the linker's wrappers. */
#include <omp.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "formats/open.h"
#include "formats/point_list.h"
#include "formats/readers.h"
#include "formats/recognise.h"
#include "formats/stl.h"
#include "formula/formula.h"
#include "mesh/finish.h"
#include "output/tables.h"

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names
void *__real_allocate(size_t count, size_t size);
void *__real_reallocate(void *block, size_t count, size_t size);
int __real_nc_open_mem(const char *path, int mode, size_t size, void *memory, int *id);
int __real_nc_close(int id);
void *__real_mupCreate(int type);
void __real_mupRelease(void *parser);

static void *held[1 << 16], *open_parser;
static int held_count, open_file = -1;
static bool tracking;
static jmp_buf refused;

static void *hold(void *block)
{
    if (tracking && held_count < LENGTH(held))
        held[held_count++] = block;
    return block;
}

static bool let_go(const void *block)
{
    for (int i = held_count - 1; i >= 0; i--)
        if (held[i] == block) {
            held[i] = held[--held_count];
            return true;
        }
    return false;
}

void *__wrap_allocate(size_t count, size_t size)
{
    return hold(__real_allocate(count, size));
}

void *__wrap_reallocate(void *block, size_t count, size_t size)
{
    let_go(block);
    return hold(__real_reallocate(block, count, size));
}

void __wrap_release(void *block)
{
    let_go(block);
    free(block);
}

void __wrap_release_each(void *const *blocks, size_t count)
{
    for (size_t k = 0; k < count; k++)
        __wrap_release(blocks[k]);
}

int __wrap_nc_open_mem(const char *path, int mode, size_t size, void *memory, int *id)
{
    int status = __real_nc_open_mem(path, mode, size, memory, id);
    open_file = status ? -1 : *id;
    return status;
}

int __wrap_nc_close(int id)
{
    open_file = -1;
    return __real_nc_close(id);
}

void *__wrap_mupCreate(int type)
{
    return open_parser = __real_mupCreate(type);
}

void __wrap_mupRelease(void *parser)
{
    open_parser = NULL;
    __real_mupRelease(parser);
}
// NOLINTEND(bugprone-reserved-identifier)

static void jump_back(int status, const char *line)
{
    (void)line;
    if (status != EXIT_BAD_INPUT)
        abort();
    longjmp(refused, 1);
}

static void read_mesh(Input input)
{
    ImportOptions options = {.scale = 1};
    Draft draft = draft_of_input(input, &options);
    draft_finish(&draft, &options, NULL);
}

static void read_flow(Input input)
{
    Draft draft = draft_box("2x2", NULL, -1);
    Mesh mesh = draft_finish(&draft, &(ImportOptions){.scale = 1}, NULL);
    Dataset *dataset = dataset_of_input(input, &(DataRequest){.purpose = FOR_VELOCITY, .mesh = &mesh});
    dataset_level(dataset, (int)dataset->times.count - 1);
}

/* The first byte chooses between a mesh and a flow. */
static void read_mesh_or_flow(Input input)
{
    bool as_flow = input.bytes[0] == 'f';
    memmove(input.bytes, input.bytes + 1, input.size--);
    if (input.bytes[0] != (char)0x89)
        (as_flow ? read_flow : read_mesh)(input);
}

/* The input's first line names one file of a small case, and the rest replaces that file. */
static void read_case(Input input)
{
    static const char *const names[] = {"constant/polyMesh/points",
                                        "constant/polyMesh/faces",
                                        "constant/polyMesh/owner",
                                        "constant/polyMesh/neighbour",
                                        "constant/polyMesh/boundary",
                                        "1/U",
                                        "1/phi",
                                        "system/fvSchemes"};
    for (int i = 0; i < LENGTH(names); i++) {
        size_t skip = strlen(names[i]) + 1;
        bool replaced = input.size >= skip && !strncmp(input.bytes, names[i], skip - 1);
        Input content = replaced ? input : input_read(text_format("foam/seed/%s", names[i]), "a seed");
        skip = replaced ? skip : 0;
        FILE *file = fopen(text_format("foam/case/%s", names[i]), "w");
        if (!file || fwrite(content.bytes + skip, 1, content.size - skip, file) != content.size - skip || fclose(file))
            abort();
    }
    ImportOptions options = {.scale = 1};
    Draft draft = draft_read("foam/case", &options);
    Mesh mesh = draft_finish(&draft, &options, NULL);
    dataset_level(dataset_of_path("foam/case", &(DataRequest){.purpose = FOR_VELOCITY, .mesh = &mesh}), 0);
}

static void read_surface(Input input)
{
    int count;
    Facet *facets = stl_parse(input, &count);
    surface_distance(surface_create(facets, surface_mend(facets, count, input.name), 3), vector(0.4, 0.5, 0.6));
}

/* Without checksums, so that damage reaches the checks behind them. */
static void read_state(Input input)
{
    static FILE *nowhere;
    nowhere = nowhere ? nowhere : fopen("/dev/null", "w");
    State *state = state_read_image(input, (ReadOptions){.mesh_will_do = true, .accept_edits = true});
    write_info(nowhere, state);
    if (state->order)
        write_history(nowhere, state);
}

/* The first byte chooses the option. */
static void read_option(Input input)
{
    const char *text = input.bytes + 1;
    double values[6];
    switch (input.bytes[0]) {
    case 'f':
        formula_value(formula_create("--shape", text, NULL), vector(0.1, 0.2, 0.3), 1);
        break;
    case 's':
        scheme_create(TUNED, &(Words){&text, 1, 1});
        break;
    case 'e':
        draft_box("2x2x1", text, -1);
        break;
    case 'n':
        parse_integer("--steps", text, 0, 1000);
        break;
    case 'l':
        parse_numbers("--box", text, "xX,", values, 6);
        break;
    default:
        parse_point_list(input, 2, false);
    }
}

/* The library keeps its tables for good, so they are built before anything is tracked. */
int LLVMFuzzerInitialize(int *count, char ***arguments)
{
    (void)count;
    (void)arguments;
    omp_set_num_threads(1);
    messages_set_quiet(true);
    failure_set_handler(jump_back);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        for (int order = 1; order <= MOST_ORDER; order++) {
            element_of(kind, order);
            lattice_basis(kind, order);
        }
    tracking = true;
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const char *const names[] = {"gmsh", "ugrid", "stl", "state", "options", "vtk", "cf", "foam", NULL};
    static void (*const readers[])(Input) = {read_mesh,   read_mesh,         read_surface,      read_state,
                                             read_option, read_mesh_or_flow, read_mesh_or_flow, read_case};
    /* netCDF-4 files are parsed by HDF5, which is not ours to fuzz. */
    if (!size || bytes[0] == 0x89)
        return 0;
    Input input = {"input", memcpy(allocate(size + INPUT_PADDING, 1), bytes, size), size};
    if (!setjmp(refused))
        readers[parse_choice("FUZZ_READER", getenv("FUZZ_READER") ? getenv("FUZZ_READER") : "", names)](input);
    if (open_file >= 0)
        __wrap_nc_close(open_file);
    if (open_parser)
        __wrap_mupRelease(open_parser);
    while (held_count)
        free(held[--held_count]);
    return 0;
}
