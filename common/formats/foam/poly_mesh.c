#include "formats/foam/poly_mesh.h"

#include <string.h>

typedef struct {
    const FoamFolder *folder;
    PolyMesh mesh;
    Soup soup;
    Indices faces;       /* each as its number of corners and then those */
    LIST(size_t) starts; /* of each among them */
} Reading;

static FoamList read_list(const FoamFolder *folder, const char *name, int components, size_t most)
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
        refuse("%s: has %zu faces, but %zu owners and %zu neighbours", r->folder->path, r->starts.count,
               mesh->owners.count, mesh->neighbours.count);
    for (int side = 0; side < 2; side++)
        FOR_EACH (cell, *(side ? &mesh->neighbours : &mesh->owners)) {
            if (!(*cell >= 0 && *cell < (double)r->starts.count))
                refuse("%s/%s: names cell %g, which a mesh of %zu faces cannot have", r->folder->path,
                       side ? "neighbour" : "owner", *cell, r->starts.count);
            mesh->cell_count = (size_t)larger((double)mesh->cell_count, *cell + 1);
        }
}

static void read_numbers(Reading *r, size_t first_number)
{
    PolyMesh *mesh = &r->mesh;
    char *addressing = foam_find(r->folder->path, "cellProcAddressing");
    mesh->has_numbers = addressing;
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

static void check_patches(const Reading *r)
{
    FOR_EACH (patch, r->mesh.patches)
        if (patch->count && (patch->first < r->mesh.neighbours.count || patch->first > r->starts.count ||
                             patch->count > r->starts.count - patch->first))
            refuse("%s/boundary: the faces of patch %s are not among the mesh's boundary faces", r->folder->path,
                   patch->name);
}

/* A cell has the faces of a cyclicACMI twice: as those, and as the wall where they overlap nothing. */
static bool *mark_copies(const Reading *r)
{
    bool *copies = NEW(bool, r->starts.count);
    FOR_EACH (patch, r->mesh.patches) {
        const Patch *base = patch->role == OVERLAP_PATCH ? find_patch(&r->mesh.patches, patch->base) : NULL;
        if (patch->role == OVERLAP_PATCH && (!base || base->count != patch->count))
            refuse("%s/boundary: patch %s has no nonOverlapPatch with as many faces", r->folder->path, patch->name);
        for (size_t k = 0; base && k < base->count; k++)
            copies[base->first + k] = true;
    }
    return copies;
}

static void add_cells(Reading *r, const bool *copies)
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
            size_t index = (side - 1) % mesh->owners.count;
            const int32_t *face = r->faces.items + r->starts.items[index];
            for (int i = 0; i <= *face && !copies[index]; i++)
                APPEND(faces, face[i]);
        }
        if (!faces.count)
            refuse("%s: cell %zu has no faces", r->folder->path, cell);
        soup_add_cell(&r->soup, (int64_t)mesh->numbers.items[cell], POLYHEDRON, 1, faces.items, faces.count);
    }
    release(faces.items);
    release(first);
    release(next);
}

static BoundaryFace face_geometry(const Reading *r, size_t index)
{
    const int32_t *face = r->faces.items + r->starts.items[index];
    const Vector *x = r->soup.points.items;
    BoundaryFace geometry = {0};
    for (int i = 0; i < *face; i++) {
        geometry.centre = along(geometry.centre, 1.0 / *face, x[face[1 + i]]);
        geometry.area =
            along(geometry.area, 0.5,
                  cross(minus(x[face[1 + i]], x[face[1]]), minus(x[face[1 + (i + 1) % *face]], x[face[1]])));
    }
    return geometry;
}

static const char *boundary_name(const Patch *patch)
{
    /* A cyclic face whose partner is on another processor is named after both. */
    const char *through = patch->role == PROCESSOR_CYCLIC_PATCH ? strstr(patch->name, "through") : NULL;
    return through                                                        ? through + strlen("through")
           : patch->role == PROCESSOR_PATCH || patch->role == EMPTY_PATCH ? NULL
                                                                          : patch->name;
}

static void take_boundary(Reading *r, const bool *copies, size_t first_point)
{
    PolyMesh *mesh = &r->mesh;
    size_t inner = mesh->neighbours.count;
    mesh->boundary = NEW(BoundaryFace, r->starts.count - inner);
    for (size_t index = inner; index < r->starts.count; index++) {
        const int32_t *corners = r->faces.items + r->starts.items[index];
        BoundaryFace *face = &mesh->boundary[index - inner];
        *face = face_geometry(r, index);
        face->first = mesh->corners.count;
        face->count = *corners;
        for (int i = 1; i <= *corners; i++)
            APPEND(mesh->corners, (int32_t)first_point + corners[i]);
    }
    FOR_EACH (patch, mesh->patches)
        for (size_t k = 0; k < patch->count; k++) {
            patch_face(mesh, patch, k)->name = copies[patch->first + k] ? NULL : boundary_name(patch);
            patch_face(mesh, patch, k)->is_joined = patch->role == PROCESSOR_PATCH;
        }
}

/* By Gauss's theorem about a point of each cell, as pyramids on its faces. */
static void find_centres(Reading *r, const bool *copies)
{
    PolyMesh *mesh = &r->mesh;
    Vector *apexes = NEW(Vector, mesh->cell_count);
    double *volumes = NEW(double, mesh->cell_count);
    bool *has_apex = NEW(bool, mesh->cell_count);
    mesh->centres = NEW(Vector, mesh->cell_count);
    mesh->inner_areas = NEW(Vector, mesh->neighbours.count);
    for (size_t index = 0; index < r->starts.count; index++) {
        BoundaryFace face = face_geometry(r, index);
        bool is_inner = index < mesh->neighbours.count;
        if (is_inner)
            mesh->inner_areas[index] = face.area;
        for (int side = 0; side <= is_inner && !copies[index]; side++) {
            size_t cell = (size_t)(side ? mesh->neighbours : mesh->owners).items[index];
            apexes[cell] = has_apex[cell] ? apexes[cell] : face.centre;
            has_apex[cell] = true;
            Vector height = minus(face.centre, apexes[cell]);
            double volume = (side ? -1 : 1) * dot(height, face.area);
            volumes[cell] += volume;
            mesh->centres[cell] = along(mesh->centres[cell], 0.75 * volume, height);
        }
    }
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        mesh->centres[cell] = along(apexes[cell], volumes[cell] != 0 ? 1 / volumes[cell] : 0, mesh->centres[cell]);
    release(apexes);
    release(volumes);
    release(has_apex);
}

PolyMesh poly_mesh_read(const FoamFolder *folder, Purpose purpose, Soup *soup)
{
    Reading r = {.folder = folder,
                 .mesh.points = read_list(folder, "points", 3, 0),
                 .soup = {.name = soup->name, .names_cut = true}};
    const double *x = r.mesh.points.items;
    for (size_t i = 0; i < r.mesh.points.count; i += 3)
        APPEND(r.soup.points, vector(x[i], x[i + 1], x[i + 2]));
    read_faces(&r);
    read_sides(&r);
    read_numbers(&r, soup->cells.count);
    r.mesh.patches = read_patches(folder);
    check_patches(&r);
    bool *copies = mark_copies(&r);
    add_cells(&r, copies);
    take_boundary(&r, copies, soup->points.count);
    if (purpose == FOR_VELOCITY)
        find_centres(&r, copies);
    soup_append(soup, &r.soup, 0);
    release(copies);
    release(r.faces.items);
    release(r.starts.items);
    return r.mesh;
}

void poly_mesh_free(PolyMesh *mesh)
{
    patches_release(&mesh->patches);
    void *owned[] = {mesh->points.items,  mesh->owners.items,  mesh->neighbours.items, mesh->boundary,
                     mesh->corners.items, mesh->numbers.items, mesh->inner_areas,      mesh->centres};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}
