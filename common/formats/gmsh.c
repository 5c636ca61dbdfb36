/* Makes a draft of a parsed Gmsh file: its elements of highest dimension are the cells. */
#include <stdlib.h>

#include "base/text.h"
#include "formats/gmsh_file.h"
#include "formats/readers.h"

static int compare_numbers(const void *a, const void *b)
{
    int64_t one = *(const int64_t *)a, other = *(const int64_t *)b;
    return (one > other) - (one < other);
}

static void take_nodes(Draft *draft, GmshFile *file)
{
    Mesh *mesh = &draft->mesh;
    if (!file->nodes.count || file->nodes.count > INT32_MAX)
        refuse("%s: has %zu nodes; it needs 1 to %d", draft->name, file->nodes.count, INT32_MAX);
    qsort(file->nodes.items, file->nodes.count, sizeof(GmshNode), compare_numbers);
    mesh->nodes = NEW(Vector, file->nodes.count);
    mesh->node_numbers = NEW(int64_t, file->nodes.count);
    for (const GmshNode *node = file->nodes.items; node < file->nodes.items + file->nodes.count; node++) {
        bool repeated = mesh->node_count && node->number == node[-1].number;
        if (node->number < 0 || (repeated && distance(node->x, node[-1].x) != 0))
            refuse("%s: node %lld %s", draft->name, (long long)node->number,
                   repeated ? "is given twice, at different places" : "has a negative number");
        if (!repeated) {
            mesh->nodes[mesh->node_count] = node->x;
            mesh->node_numbers[mesh->node_count++] = node->number;
        }
    }
}

static int32_t find_node(const Mesh *mesh, int64_t number)
{
    if (number >= 1 && number <= mesh->node_count && mesh->node_numbers[number - 1] == number)
        return (int32_t)(number - 1);
    const int64_t *found =
        bsearch(&number, mesh->node_numbers, (size_t)mesh->node_count, sizeof number, compare_numbers);
    return found ? (int32_t)(found - mesh->node_numbers) : NO_NODE;
}

static void allocate_cells(Draft *draft, const GmshFile *file)
{
    int dimension = 2;
    for (size_t i = 0; i < file->elements.count; i++)
        dimension = file->elements.items[i].type->dimension == 3 ? 3 : dimension;
    size_t count = 0;
    unsigned kinds = 0, orders = 0;
    for (size_t i = 0; i < file->elements.count; i++) {
        const GmshType *type = file->elements.items[i].type;
        if (type->dimension == dimension) {
            count++;
            kinds |= 1U << type->kind;
            orders |= 1U << type->order;
        }
    }
    if (!count)
        refuse("%s: has no 2D or 3D cells; mesh it with 'gmsh -2' or '-3', and if it has physical groups, put the "
               "domain in one too",
               draft->name);
    if (orders >> 2 == 3)
        refuse("%s: mixes cells of order 2 and 3; save it with one order", draft->name);
    draft->mesh.order = orders >> 3 ? 3 : orders >> 2 ? 2 : 1;
    draft_allocate_cells(draft, kinds, count);
}

static void take_cells(Draft *draft, const GmshFile *file)
{
    Mesh *mesh = &draft->mesh;
    const GmshType *type = NULL;
    int places[MOST_CELL_NODES] = {0}, cell = 0;
    for (size_t e = 0; e < file->elements.count; e++) {
        const GmshElement *element = &file->elements.items[e];
        if (element->type->dimension != mesh->dimension)
            continue;
        if (element->type != type) {
            Vector points[MOST_CELL_NODES];
            gmsh_node_points(type = element->type, points);
            for (int i = 0; i < type->nodes; i++)
                places[i] = lattice_index((Kind)type->kind, mesh->order, points[i]);
        }
        for (int i = 0; i < element->type->nodes; i++) {
            int64_t number = file->element_nodes.items[element->first_node + (size_t)i];
            int32_t node = cell_node_list(mesh, cell)[places[i]] = find_node(mesh, number);
            if (node == NO_NODE)
                refuse("%s: cell %lld uses node %lld, which is missing from the file", draft->name,
                       (long long)element->number, (long long)number);
        }
        mesh->kinds[cell] = element->type->kind;
        mesh->cell_numbers[cell++] = element->number;
    }
}

/* A group without a name goes by its number. */
static int boundary_of_group(Draft *draft, const GmshFile *file, int64_t number)
{
    for (size_t i = 0; i < file->groups.count; i++) {
        const GmshGroup *group = &file->groups.items[i];
        if (group->dimension == draft->mesh.dimension - 1 && group->number == number && *group->name)
            return draft_boundary(draft, group->name);
    }
    char name[32];
    snprintf(name, sizeof name, "%lld", (long long)number);
    return draft_boundary(draft, name);
}

static void take_named_faces(Draft *draft, const GmshFile *file)
{
    int64_t group = 0;
    int boundary = 0;
    for (size_t e = 0; e < file->elements.count; e++) {
        const GmshElement *element = &file->elements.items[e];
        if (element->type->dimension != draft->mesh.dimension - 1 || !element->group)
            continue;
        if (element->group != group)
            boundary = boundary_of_group(draft, file, group = element->group);
        NamedFace face = {{NO_NODE, NO_NODE, NO_NODE, NO_NODE}, boundary};
        int corners = element->type->kind == GMSH_LOWER ? 2 : kind_info((Kind)element->type->kind)->corners;
        for (int i = 0; i < corners; i++)
            face.corners[i] = find_node(&draft->mesh, file->element_nodes.items[element->first_node + (size_t)i]);
        APPEND(draft->named_faces, face);
    }
}

/* Node pairs are trusted over the matrix, which some writers leave out or give the other way round. */
static void take_shift(Draft *draft, const GmshFile *file, const GmshLink *link, double tolerance)
{
    const Mesh *mesh = &draft->mesh;
    const double *m = link->matrix;
    Vector shift = vector(m[3], m[7], m[11]);
    bool translation = true, known = false;
    for (int i = 0; i < 9 && link->has_matrix; i++)
        translation &= fabs(m[i / 3 * 4 + i % 3] - (i % 4 == 0)) < 1e-6;
    for (size_t i = 0; i < link->pair_count; i++) {
        const int64_t *pair = file->periodic_nodes.items + link->first_pair + 2 * i;
        int32_t node = find_node(mesh, pair[0]), master = find_node(mesh, pair[1]);
        if (node == NO_NODE || master == NO_NODE) /* outside every physical group, so not saved */
            continue;
        Vector step = minus(mesh->nodes[node], mesh->nodes[master]);
        shift = known ? shift : step;
        known = true;
        translation &= distance(step, shift) <= tolerance;
    }
    if (!translation || !is_finite(shift))
        refuse("%s: $Periodic: the link of entity %lld is a rotation or a reflection; only translations are supported. "
               "--no-periodic imports these faces as plain boundary",
               draft->name, (long long)link->entity);
    for (size_t i = 0; i < draft->shifts.count; i++)
        if (distance(draft->shifts.items[i], shift) <= tolerance)
            return;
    APPEND(draft->shifts, shift);
}

Draft draft_gmsh(Input input, const ImportOptions *options)
{
    input_decode_text(&input);
    GmshFile file = gmsh_parse(&input);
    input_free(&input);

    Draft draft = {.name = input.name};
    allocate_cells(&draft, &file);
    take_nodes(&draft, &file);
    take_cells(&draft, &file);
    take_named_faces(&draft, &file);
    double tolerance = 1e-6 * box_diagonal(mesh_box(&draft.mesh));
    for (size_t i = 0; i < file.links.count && !options->ignore_periodic && isfinite(tolerance); i++)
        if (file.links.items[i].dimension == draft.mesh.dimension - 1)
            take_shift(&draft, &file, &file.links.items[i], tolerance);
    gmsh_file_free(&file);
    return draft;
}
