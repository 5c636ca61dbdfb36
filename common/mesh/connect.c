/* Finds each face's neighbour, or its boundary. */
#include <string.h>

#include "base/fail.h"
#include "base/key_table.h"
#include "mesh/draft.h"

/* LDG's side a is the one whose normal points along this direction, which no regular mesh is tangent to. */
static bool is_left(Vector normal)
{
    return dot(normal, vector(0.7319, 0.5473, 0.4057)) > 0;
}

void join_faces(Draft *draft, size_t one, size_t other, const int *places, bool periodic)
{
    Mesh *mesh = &draft->mesh;
    size_t stride = (size_t)mesh->faces_per_cell;
    int a = (int)(one / stride), a_face = (int)(one % stride), b = (int)(other / stride),
        b_face = (int)(other % stride);
    int corners = cell_info(mesh, a)->face_corner_count[a_face], inverse[4] = {0};
    for (int j = 0; j < corners; j++)
        inverse[places[j]] = j;
    int orientation = find_orientation(corners, places);
    Vector normal = face_area_vector(mesh, a, a_face);
    bool is_judged =
        portion_has(draft->portion, mesh->cell_numbers[a]) || portion_has(draft->portion, mesh->cell_numbers[b]);
    if (orientation < 0 || (is_judged && !periodic && !(dot(normal, face_area_vector(mesh, b, b_face)) < 0)))
        refuse("%s: cells %lld and %lld overlap: the mesh is folded at their common face; remesh there", draft->name,
               (long long)mesh->cell_numbers[a], (long long)mesh->cell_numbers[b]);

    int flags = periodic ? LINK_PERIODIC : 0;
    mesh->neighbours[one] = b;
    mesh->neighbours[other] = a;
    mesh->links[one] = b_face | orientation << LINK_ORIENTATION_SHIFT | flags | (is_left(normal) ? LINK_LEFT : 0);
    mesh->links[other] = a_face | find_orientation(corners, inverse) << LINK_ORIENTATION_SHIFT | flags |
                         (is_left(normal) ? 0 : LINK_LEFT);
}

static void join_by_nodes(Draft *draft, size_t first, size_t second)
{
    Mesh *mesh = &draft->mesh;
    int cell = (int)(second / (size_t)mesh->faces_per_cell), face = (int)(second % (size_t)mesh->faces_per_cell);
    int other = (int)(first / (size_t)mesh->faces_per_cell), places[4] = {0};
    int32_t theirs[4], ours[4];
    face_corners(mesh, other, (int)(first % (size_t)mesh->faces_per_cell), theirs);
    int corners = face_corners(mesh, cell, face, ours);
    for (int j = 0; j < corners; j++)
        for (int k = 0; k < corners; k++)
            if (theirs[j] == ours[k])
                places[j] = k;
    join_faces(draft, first, second, places, false);
}

/* Faces are joined only after all are counted, so that three cells on a face are not taken for two that overlap.
 * Until then the first face holds the second's index. */
static void note_second_face(Draft *draft, size_t first, size_t second)
{
    Mesh *mesh = &draft->mesh;
    size_t stride = (size_t)mesh->faces_per_cell;
    if (mesh->neighbours[first] >= 0)
        refuse("%s: cells %lld, %lld and %lld share one face; a face may have at most two cells", draft->name,
               (long long)mesh->cell_numbers[first / stride],
               (long long)mesh->cell_numbers[(size_t)mesh->neighbours[first] / stride],
               (long long)mesh->cell_numbers[second / stride]);
    mesh->neighbours[first] = (int32_t)second;
}

/* A face in several groups takes a periodic name if it has one, and otherwise all of them. */
static int with_name(Draft *draft, int present, int added)
{
    Mesh *mesh = &draft->mesh;
    const char *old = mesh->boundary_names.items[present], *name = mesh->boundary_names.items[added];
    if (!present || !strncmp(name, "periodic", 8))
        return added;
    if (present == added || !strncmp(old, "periodic", 8) || boundary_has_name(mesh, present, name))
        return present;
    char *both = text_format("%s\t%s", old, name);
    int boundary = draft_boundary(draft, both);
    release(both);
    return boundary;
}

/* Runs while the first of two faces still holds the second's index. */
static void name_boundaries(Draft *draft, const KeyTable *faces, const uint32_t *first_face)
{
    Mesh *mesh = &draft->mesh;
    FOR_EACH (named, draft->named_faces) {
        key_sort(named->corners, 4);
        int number = key_table_find(faces, named->corners);
        if (number < 0)
            continue;
        int32_t *neighbour = &mesh->neighbours[first_face[number]];
        if (*neighbour >= 0 && draft->names_cut) {
            mesh->neighbours[*neighbour] = -1 - named->boundary;
            *neighbour = -1;
        }
        if (*neighbour < 0)
            *neighbour = -1 - with_name(draft, -1 - *neighbour, named->boundary);
    }
}

void connect_faces(Draft *draft)
{
    Mesh *mesh = &draft->mesh;
    size_t total = face_index_count(mesh);
    mesh->neighbours = NEW(int32_t, total);
    mesh->links = NEW(int32_t, total);
    uint32_t *first_face = NEW(uint32_t, total);
    KeyTable faces = {.key_words = 4};
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        int32_t keys[MOST_FACES][4];
        int face_count = cell_info(mesh, cell)->faces;
        for (int face = 0; face < face_count; face++) {
            keys[face][2] = keys[face][3] = NO_NODE;
            face_corners(mesh, cell, face, keys[face]);
            key_sort(keys[face], 4);
            key_table_expect(&faces, keys[face]);
        }
        for (int face = 0; face < face_count; face++) {
            int known = faces.count, number = key_table_add(&faces, keys[face]);
            size_t index = face_index(mesh, cell, face);
            if (number < known) {
                note_second_face(draft, first_face[number], index);
            } else {
                first_face[number] = (uint32_t)index;
                mesh->neighbours[index] = -1;
            }
        }
    }
    name_boundaries(draft, &faces, first_face);
    for (int number = 0; number < faces.count; number++)
        if (mesh->neighbours[first_face[number]] >= 0)
            join_by_nodes(draft, first_face[number], (size_t)mesh->neighbours[first_face[number]]);
    key_table_free(&faces);
    release(first_face);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            if (mesh->neighbours[index] < 0 && is_left(face_area_vector(mesh, cell, face)))
                mesh->links[index] = LINK_LEFT;
        }
}
