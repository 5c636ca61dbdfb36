/* Each rank imports its cells with copies round them. If the copies beside its own come out as on their own ranks, the
 * ranks' meshes fit together. If not, the way in which a cell is split has depended on cells further off, and they try
 * again with more. */
#include "mesh/joint_import.h"

#include <string.h>

#include "base/key_table.h"
#include "base/lists.h"
#include "base/ordering.h"
#include "mesh/finish.h"
#include "mesh/share.h"
#include "mesh/surround.h"

enum { MOST_RINGS = 200 };

/* Takes over the soup. The outlines are those of its portion. */
static Mesh import_soup(Soup *soup, const ImportOptions *options, JointImport *result)
{
    soup_merge_points(soup, NULL);
    Soup *outlines = &result->outlines;
    *outlines = (Soup){.name = soup->name};
    size_t given = soup->points.count;
    FOR_EACH (cell, soup->cells)
        if (portion_has(soup->portion, cell->number))
            soup_add_cell(outlines, cell->number, cell->shape, cell->order, soup_indices(soup, cell),
                          (size_t)cell->count);
    Draft draft = draft_of_soup(soup);
    Mesh mesh = draft_finish(&draft, options, &result->blends);
    outlines->points.items = memcpy(NEW(Vector, given), mesh.nodes, given * sizeof(Vector));
    outlines->points.count = outlines->points.capacity = given;
    return mesh;
}

/* One rank's try. */
typedef struct {
    Portion portion;
    Surrounded surrounded;
    Mesh mesh;
    Indices own;              /* of its cells */
    int32_t *numbers, *nodes; /* in the whole; -1 for a copy that has come out wrong, or a node of copies alone */
    JointImport result;
} Attempt;

static void number_own_cells(Attempt *a)
{
    const Mesh *mesh = &a->mesh;
    LIST(SortKey) keys = {0};
    a->numbers = NEW(int32_t, mesh->cell_count);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        a->numbers[cell] = -1;
        if (!portion_has(a->portion, mesh->cell_numbers[cell]))
            continue;
        APPEND(a->own, cell);
        APPEND(keys, (SortKey){cell_sort_key(mesh, &mesh->whole_box, cell), mesh->cell_numbers[cell]});
    }
    double total = (double)keys.count;
    team_sum(a->portion.team, &total, 1);
    if (total > MOST_CELLS)
        refuse("%s: has %.0f cells; the limit is %d", a->result.outlines.name, total, MOST_CELLS);
    a->result.whole.cell_count = (int)total;
    int32_t *places = places_in_order(a->portion.team, keys.items, keys.count);
    for (size_t k = 0; k < keys.count; k++)
        APPEND(a->result.cells, a->numbers[a->own.items[k]] = places[k]);
    RELEASE(places, keys.items);
}

/* What a cell's own rank tells of it. */
typedef struct {
    int32_t fingerprint[2], number, ring;
} Tag;

static Tag tag_of(const Mesh *mesh, int cell)
{
    const uint64_t multiplier = 0x9E3779B97F4A7C15;
    Vector nodes[MOST_CELL_NODES];
    uint64_t hash = (uint64_t)mesh->cell_numbers[cell];
    for (int k = 3 * cell_coordinates(mesh, cell, nodes); k-- > 0;) {
        uint64_t bits;
        memcpy(&bits, &nodes[k / 3].at[k % 3], sizeof bits);
        hash = (hash ^ hash >> 32) * multiplier + bits;
    }
    return (Tag){.fingerprint = {(int32_t)hash, (int32_t)(hash >> 32)}};
}

static Mail send_tags(const Attempt *a)
{
    const Mesh *mesh = &a->mesh;
    Membership *members = NEW(Membership, a->own.count);
    for (size_t k = 0; k < a->own.count; k++)
        members[k] = (Membership){(int32_t)(mesh->cell_numbers[a->own.items[k]] - a->portion.first), a->own.items[k]};
    Lists pieces = lists_of((size_t)(a->portion.end - a->portion.first), members, a->own.count);
    LIST(Tag) tags = {0};
    LIST(int) ranks = {0};
    FOR_EACH (loan, a->surrounded.loans)
        for (size_t k = pieces.starts[loan->cell]; k < pieces.starts[loan->cell + 1] && loan->ring <= SHARE_RINGS;
             k++) {
            Tag tag = tag_of(mesh, pieces.items[k]);
            tag.number = a->numbers[pieces.items[k]];
            tag.ring = loan->ring;
            APPEND(tags, tag);
            APPEND(ranks, loan->rank);
        }
    Mail mail = mail_send(a->portion.team, tags.items, tags.count, sizeof(Tag), ranks.items);
    lists_free(pieces);
    RELEASE(tags.items, ranks.items);
    return mail;
}

/* Returns whether those of the first ring have all come out right. */
static bool number_copies(Attempt *a)
{
    Mail mail = send_tags(a);
    KeyTable fingerprints = {.key_words = 2};
    Indices copies = {.items = NEW(int32_t, 0)};
    for (int cell = 0; cell < a->mesh.cell_count; cell++)
        if (a->numbers[cell] < 0 &&
            key_table_add(&fingerprints, tag_of(&a->mesh, cell).fingerprint) == (int)copies.count)
            APPEND(copies, cell);
    bool are_right = true;
    for (const Tag *tag = mail.items; tag < (const Tag *)mail.items + mail.count; tag++) {
        int found = key_table_find(&fingerprints, tag->fingerprint);
        if (found >= 0)
            a->numbers[copies.items[found]] = tag->number;
        are_right &= found >= 0 || tag->ring > 1;
        APPEND(a->result.cells, tag->number);
    }
    FOR_EACH (cell, a->own)
        for (int face = 0; face < cell_info(&a->mesh, *cell)->faces; face++) {
            int other = a->mesh.neighbours[face_index(&a->mesh, *cell, face)];
            are_right &= other < 0 || a->numbers[other] >= 0;
        }
    mail_free(&mail);
    key_table_free(&fingerprints);
    release(copies.items);
    return are_right;
}

/* The added nodes follow all that were given. */
static void number_nodes(Attempt *a, int given)
{
    const Mesh *mesh = &a->mesh;
    a->nodes = memset(NEW(int32_t, mesh->node_count), NO_NODE, (size_t)mesh->node_count * sizeof(int32_t));
    LIST(Vector) added = {0};
    Indices places = {0};
    FOR_EACH (cell, a->own)
        for (int i = 0; i < lattice_size((Kind)mesh->kinds[*cell], mesh->order); i++) {
            int32_t node = cell_node_list(mesh, *cell)[i];
            bool is_added = mesh->node_numbers[node] < 0;
            if (is_added && a->nodes[node] == NO_NODE) {
                APPEND(places, node);
                APPEND(added, mesh->nodes[node]);
            }
            a->nodes[node] = is_added ? 0 : a->surrounded.points[node];
        }
    a->result.whole.node_count = given;
    int32_t *numbers = numbers_of_points(a->portion.team, added.items, added.count, &a->result.whole.node_count);
    for (size_t k = 0; k < places.count; k++)
        a->nodes[places.items[k]] = numbers[k];
    RELEASE(numbers, places.items, added.items);
}

/* Curved cells may add one node twice, from either side of a face. Its first blends stand. */
static void renumber_blends(Attempt *a)
{
    Blends *blends = &a->result.blends;
    KeyTable seen = {.key_words = 1};
    size_t kept = 0;
    int32_t present = NO_NODE;
    FOR_EACH (blend, *blends) {
        int known = seen.count;
        if (a->nodes[blend->node] == NO_NODE)
            continue;
        present = key_table_add(&seen, &a->nodes[blend->node]) == known ? blend->node : present;
        if (blend->node == present)
            blends->items[kept++] = (Blend){a->nodes[blend->node], a->nodes[blend->parent], blend->weight};
    }
    blends->count = kept;
    key_table_free(&seen);
}

/* The points that no cell uses keep their places too. */
static void deposit_nodes(Attempt *a, const Soup *own, int32_t first_point, int given)
{
    DividedMesh *whole = &a->result.whole;
    const Team *team = whole->team;
    Mesh *part = &whole->mesh;
    int first = partition_first(whole->node_count, team->rank, team->size);
    part->node_count = partition_count(whole->node_count, team);
    part->nodes = NEW(Vector, part->node_count);
    part->node_numbers = NEW(int64_t, part->node_count);
    for (int node = 0; node < part->node_count; node++)
        part->node_numbers[node] = first + node < given ? first + node : -1;
    int32_t *numbers = NEW(int32_t, own->points.count);
    for (size_t point = 0; point < own->points.count; point++)
        numbers[point] = first_point + (int32_t)point;
    return_to_partitions(team, whole->node_count, numbers, own->points.count, own->points.items, sizeof(Vector),
                         part->nodes);
    return_to_partitions(team, whole->node_count, a->nodes, (size_t)a->mesh.node_count, a->mesh.nodes, sizeof(Vector),
                         part->nodes);
    release(numbers);
}

static Mesh allocate_cells(unsigned kinds, int order, size_t count)
{
    Draft draft = {.mesh.order = order};
    draft_allocate_cells(&draft, kinds, count);
    draft.mesh.other_kinds = kinds;
    draft.mesh.measures = NEW(double, count);
    draft.mesh.neighbours = NEW(int32_t, face_index_count(&draft.mesh));
    draft.mesh.links = NEW(int32_t, face_index_count(&draft.mesh));
    return draft.mesh;
}

/* This rank's own cells, with the indices of the whole. */
static Mesh own_rows(const Attempt *a, unsigned kinds)
{
    const Mesh *mesh = &a->mesh;
    Mesh rows = allocate_cells(kinds, mesh->order, a->own.count);
    for (int row = 0; row < rows.cell_count; row++) {
        int cell = a->own.items[row];
        rows.kinds[row] = mesh->kinds[cell];
        rows.cell_numbers[row] = mesh->cell_numbers[cell];
        rows.measures[row] = mesh->measures[cell];
        for (int i = 0; i < lattice_size((Kind)mesh->kinds[cell], mesh->order); i++)
            cell_node_list(&rows, row)[i] = a->nodes[cell_node_list(mesh, cell)[i]];
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            int other = mesh->neighbours[face_index(mesh, cell, face)];
            rows.neighbours[face_index(&rows, row, face)] = other < 0 ? other : a->numbers[other];
            rows.links[face_index(&rows, row, face)] = mesh->links[face_index(mesh, cell, face)];
        }
    }
    return rows;
}

static void deposit_cells(Attempt *a)
{
    DividedMesh *whole = &a->result.whole;
    unsigned kinds = 0;
    FOR_EACH (cell, a->own)
        kinds |= 1U << a->mesh.kinds[*cell];
    kinds = team_bits(whole->team, kinds);
    Mesh rows = own_rows(a, kinds), *part = &whole->mesh;
    *part = allocate_cells(kinds, rows.order, (size_t)partition_count(whole->cell_count, whole->team));
    Route route = route_to_partitions(whole->team, whole->cell_count, a->result.cells.items, a->own.count);
    size_t word = sizeof(int32_t), face_bytes = (size_t)rows.faces_per_cell * word;
    route_return(&route, rows.kinds, word, part->kinds);
    route_return(&route, rows.cell_nodes, (size_t)rows.nodes_per_cell * word, part->cell_nodes);
    route_return(&route, rows.cell_numbers, sizeof(int64_t), part->cell_numbers);
    route_return(&route, rows.measures, sizeof(double), part->measures);
    route_return(&route, rows.neighbours, face_bytes, part->neighbours);
    route_return(&route, rows.links, face_bytes, part->links);
    route_free(&route);
    mesh_free(&rows);
    part->boundary_names = names_copy(&a->mesh.boundary_names);
    part->shift_count = a->mesh.shift_count;
    memcpy(part->shifts, a->mesh.shifts, sizeof part->shifts);
    part->axisymmetric = a->mesh.axisymmetric;
    part->whole_box = a->mesh.whole_box;
    part->is_part = true;
}

static Attempt attempt_import(const Soup *own, const ImportOptions *options, const Team *team, int32_t first_point,
                              int rings)
{
    Attempt a = {.surrounded = soup_surround(own, team, first_point, options->periodic, rings),
                 .result.whole.team = team};
    a.portion = a.surrounded.soup.portion;
    a.mesh = import_soup(&a.surrounded.soup, options, &a.result);
    number_own_cells(&a);
    return a;
}

static void attempt_free(Attempt *a)
{
    mesh_free(&a->mesh);
    RELEASE(a->surrounded.points, a->surrounded.loans.items, a->own.items, a->numbers, a->nodes);
}

static JointImport import_on_ranks(const Soup *own, const ImportOptions *options, const Team *team)
{
    size_t *offsets = team_offsets(team, own->points.count);
    double given_cells = (double)own->cells.count;
    team_sum(team, &given_cells, 1);
    if (given_cells == 0)
        refuse("%s: has no 2D or 3D cells", own->name);
    if (offsets[team->size] > INT32_MAX)
        refuse("%s: has more than %d points", own->name, INT32_MAX);
    int32_t first_point = (int32_t)offsets[team->rank], given = (int32_t)offsets[team->size];
    release(offsets);
    Attempt a = attempt_import(own, options, team, first_point, SHARE_RINGS);
    for (int rings = 2 * SHARE_RINGS; team_any(team, !number_copies(&a)); rings *= 2) {
        if (rings > MOST_RINGS)
            refuse("%s: the ranks cannot agree on how to split its cells; are some folded?", own->name);
        attempt_free(&a);
        soup_free(&a.result.outlines);
        RELEASE(a.result.cells.items, a.result.blends.items);
        a = attempt_import(own, options, team, first_point, rings);
    }
    number_nodes(&a, given);
    renumber_blends(&a);
    deposit_cells(&a);
    deposit_nodes(&a, own, first_point, given);
    DividedMesh *whole = &a.result.whole;
    if (whole->mesh.order == 1 && whole->node_count > given && whole->cell_count > given_cells)
        whole->mesh.unsplit_cells = (int)given_cells;
    attempt_free(&a);
    return a.result;
}

JointImport import_jointly(Soup *own, const ImportOptions *options, const Team *team)
{
    if (team->size > 1) {
        JointImport result = import_on_ranks(own, options, team);
        soup_free(own);
        return result;
    }
    JointImport result = {0};
    Mesh mesh = import_soup(own, options, &result);
    result.whole = mesh_as_divided(mesh, team);
    return result;
}
