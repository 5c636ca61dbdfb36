#include "formats/foam/poly_mesh.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *folder;
    PolyMesh mesh;
    Soup soup;
    Indices faces;       /* each as its number of corners and then those */
    LIST(size_t) starts; /* of each among them */
} Reading;

bool patch_is_coupled(const Patch *patch)
{
    return !strncmp(patch->type, "processor", 9) || !strcmp(patch->type, "cyclic") || !strcmp(patch->type, "empty");
}

bool patch_is_wall(const Patch *patch)
{
    return text_ends_with(patch->type, "wall") || !strncmp(patch->type, "symmetry", 8) ||
           !strcmp(patch->type, "wedge") || !strcmp(patch->type, "empty");
}

static FoamList read_list(const char *folder, const char *name, int components, size_t most)
{
    FoamFile *file = foam_file_open(folder, name, false);
    FoamList list = foam_read_list(file, components == 1, components, most);
    foam_file_close(file);
    return list;
}

static void read_faces(Reading *r)
{
    FoamFile *file = foam_file_open(r->folder, "faces", false);
    FoamList faces = foam_read_faces(file);
    for (size_t i = 0, next_face = 0; i < faces.count; i++) {
        if (i == next_face ? faces.items[i] < 3
                           : !(faces.items[i] >= 0 && faces.items[i] < (double)r->soup.points.count))
            refuse("%s: face %zu has fewer than three corners, or one that is not among the %zu points",
                   file->input.name, r->starts.count - (i != next_face), r->soup.points.count);
        if (i == next_face) {
            APPEND(r->starts, i);
            next_face += 1 + (size_t)faces.items[i];
        }
        APPEND(r->faces, (int32_t)faces.items[i]);
    }
    release(faces.items);
    foam_file_close(file);
}

static void read_sides(Reading *r)
{
    PolyMesh *mesh = &r->mesh;
    mesh->owners = read_list(r->folder, "owner", 1, r->starts.count);
    mesh->neighbours = r->starts.count ? read_list(r->folder, "neighbour", 1, r->starts.count) : (FoamList){0};
    while (mesh->neighbours.count &&
           mesh->neighbours.items[mesh->neighbours.count - 1] < 0) /* as old versions pad it */
        mesh->neighbours.count--;
    if (mesh->owners.count != r->starts.count || mesh->neighbours.count > r->starts.count)
        refuse("%s: has %zu faces, but %zu owners and %zu neighbours", r->folder, r->starts.count, mesh->owners.count,
               mesh->neighbours.count);
    for (int side = 0; side < 2; side++)
        FOR_EACH (cell, *(side ? &mesh->neighbours : &mesh->owners)) {
            if (!(*cell >= 0 && *cell < (double)r->starts.count))
                refuse("%s/%s: names cell %g, which a mesh of %zu faces cannot have", r->folder,
                       side ? "neighbour" : "owner", *cell, r->starts.count);
            mesh->cell_count = (size_t)larger((double)mesh->cell_count, *cell + 1);
        }
}

static void read_numbers(Reading *r, size_t first_number)
{
    PolyMesh *mesh = &r->mesh;
    char *addressing = foam_find(r->folder, "cellProcAddressing");
    if (addressing)
        mesh->numbers = read_list(r->folder, "cellProcAddressing", 1, mesh->cell_count);
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        if (!addressing)
            APPEND(mesh->numbers, (double)(first_number + cell));
        else if (cell >= mesh->numbers.count ||
                 !(mesh->numbers.items[cell] >= 0 && mesh->numbers.items[cell] < MOST_CELLS))
            refuse("%s: has no valid number for cell %zu", addressing, cell);
    release(addressing);
}

static void read_patches(Reading *r)
{
    char word[FOAM_WORD];
    FoamFile *file = foam_file_open(r->folder, "boundary", false);
    size_t header_end = file->entries.count;
    foam_read_entries(file);
    for (int entry = (int)header_end; entry < (int)file->entries.count; entry++) {
        if (file->entries.items[entry].parent >= 0)
            continue;
        Patch patch = {.name = text_copy(file->entries.items[entry].key),
                       .type = text_copy(foam_word(file, entry, "type", word))};
        patch.partner = text_copy(foam_word(file, entry, "neighbourPatch", word));
        patch.first = strtoul(foam_word(file, entry, "startFace", word), NULL, 10);
        patch.count = strtoul(foam_word(file, entry, "nFaces", word), NULL, 10);
        if (patch.count && (patch.first < r->mesh.neighbours.count || patch.first > r->starts.count ||
                            patch.count > r->starts.count - patch.first))
            refuse("%s: the faces of patch %s are not among the mesh's boundary faces", file->input.name, patch.name);
        patch.name[strcspn(patch.name, "\t\n")] = 0;
        APPEND(r->mesh.patches, patch);
    }
    foam_file_close(file);
}

static void add_cells(Reading *r)
{
    const PolyMesh *mesh = &r->mesh;
    size_t sides = mesh->owners.count + mesh->neighbours.count, *first = NEW(size_t, mesh->cell_count),
           *next = NEW(size_t, sides + 1);
    for (size_t side = sides; side > 0; side--) { /* chains of each cell's sides, counted from 1 */
        size_t cell = (size_t)(side <= mesh->owners.count ? mesh->owners.items[side - 1]
                                                          : mesh->neighbours.items[side - 1 - mesh->owners.count]);
        next[side] = first[cell];
        first[cell] = side;
    }
    Indices faces = {0};
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        faces.count = 0;
        for (size_t side = first[cell]; side; side = next[side]) {
            const int32_t *face = r->faces.items + r->starts.items[(side - 1) % mesh->owners.count];
            for (int i = 0; i <= *face; i++)
                APPEND(faces, face[i]);
        }
        if (!faces.count)
            refuse("%s: cell %zu has no faces", r->folder, cell);
        soup_add_cell(&r->soup, (int64_t)mesh->numbers.items[cell], POLYHEDRON, 1, faces.items, faces.count);
    }
    release(faces.items);
    release(first);
    release(next);
}

static FaceGeometry face_geometry(const Reading *r, size_t index)
{
    const int32_t *face = r->faces.items + r->starts.items[index];
    const Vector *x = r->soup.points.items;
    FaceGeometry geometry = {0};
    for (int i = 0; i < *face; i++) {
        geometry.centre = along(geometry.centre, 1.0 / *face, x[face[1 + i]]);
        geometry.area =
            along(geometry.area, 0.5,
                  cross(minus(x[face[1 + i]], x[face[1]]), minus(x[face[1 + (i + 1) % *face]], x[face[1]])));
    }
    return geometry;
}

/* The two halves of a cyclic patch list their faces alike. */
static void add_shift(Reading *r, const Patch *patch)
{
    FOR_EACH (other, r->mesh.patches) {
        if (strcmp(other->name, patch->partner) != 0 || other->count != patch->count || other < patch)
            continue;
        Vector shift = minus(face_geometry(r, other->first).centre, face_geometry(r, patch->first).centre);
        for (size_t k = 0; k < patch->count; k++) {
            FaceGeometry ours = face_geometry(r, patch->first + k), theirs = face_geometry(r, other->first + k);
            if (distance(plus(ours.centre, shift), theirs.centre) > 1e-2 * sqrt(norm(ours.area)) ||
                norm(plus(unit(ours.area), unit(theirs.area))) > 1e-2)
                refuse("%s: cyclic patch %s is not a translation of %s; only translations are supported. --no-periodic "
                       "imports these faces as plain boundary",
                       r->folder, other->name, patch->name);
        }
        APPEND(r->soup.shifts, shift);
    }
}

static void add_patches(Reading *r, const DataRequest *request, bool *shared)
{
    size_t inner = r->mesh.neighbours.count;
    r->mesh.boundary = NEW(FaceGeometry, r->starts.count - inner);
    for (size_t face = inner; face < r->starts.count; face++)
        r->mesh.boundary[face - inner] = face_geometry(r, face);
    FOR_EACH (patch, r->mesh.patches) {
        /* A cyclic face whose partner is on another processor is named after both. */
        const char *through = !strcmp(patch->type, "processorCyclic") ? strstr(patch->name, "through") : NULL;
        bool between_processors = !strcmp(patch->type, "processor");
        for (size_t k = 0; k < patch->count && strcmp(patch->type, "empty") != 0; k++) {
            const int32_t *face = r->faces.items + r->starts.items[patch->first + k];
            for (int i = 1; i <= *face && !strncmp(patch->type, "processor", 9); i++)
                shared[face[i]] = true;
            if (!between_processors)
                soup_name_face(&r->soup,
                               names_add(&r->soup.boundary_names, through ? through + strlen("through") : patch->name),
                               face + 1, (size_t)*face);
        }
        if (!strcmp(patch->type, "cyclic") && patch->count && request->purpose == FOR_MESH && !request->ignore_periodic)
            add_shift(r, patch);
    }
}

PolyMesh poly_mesh_read(const char *folder, const DataRequest *request, Soup *soup, Marks *shared)
{
    Reading r = {.folder = folder,
                 .mesh.points = read_list(folder, "points", 3, 0),
                 .soup = {.name = soup->name, .names_cut = true}};
    const double *x = r.mesh.points.items;
    for (size_t i = 0; i < r.mesh.points.count; i += 3) {
        APPEND(r.soup.points, vector(x[i], x[i + 1], x[i + 2]));
        APPEND(*shared, false);
    }
    read_faces(&r);
    read_sides(&r);
    read_numbers(&r, soup->cells.count);
    read_patches(&r);
    add_cells(&r);
    add_patches(&r, request, shared->items + soup->points.count);
    soup_append(soup, &r.soup, 0);
    release(r.faces.items);
    release(r.starts.items);
    return r.mesh;
}

void poly_mesh_free(PolyMesh *mesh)
{
    FOR_EACH (patch, mesh->patches) {
        release(patch->name);
        release(patch->type);
        release(patch->partner);
    }
    void *owned[] = {mesh->points.items,  mesh->owners.items, mesh->neighbours.items,
                     mesh->patches.items, mesh->boundary,     mesh->numbers.items};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}
