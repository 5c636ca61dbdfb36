#include "mesh/mesh.h"

#include <stdlib.h>
#include <string.h>

int corner_places[MOST_GEOMETRY_ORDER + 1][KIND_COUNT][MOST_CORNERS];
/* 1 or -1: what turns the area of a face's corners outwards. */
static double face_signs[KIND_COUNT][MOST_FACES];

static inline Vector polygon_area_vector(const Vector *const *p, int count)
{
    if (count == 2)
        return cross(minus(*p[1], *p[0]), axis_vector(2));
    return scaled(0.5, count == 3 ? cross(minus(*p[1], *p[0]), minus(*p[2], *p[0]))
                                  : cross(minus(*p[3], *p[0]), minus(*p[2], *p[1])));
}

static double find_face_sign(const KindInfo *info, int face)
{
    const Vector *corners[4];
    for (int j = 0; j < 4; j++)
        corners[j] = &info->corner[info->face_corner[face][j]];
    return dot(polygon_area_vector(corners, info->face_corner_count[face]), info->normal[face]) > 0 ? 1 : -1;
}

/* After the kinds' own constructor. */
__attribute__((constructor(102))) static void fill_tables(void)
{
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        for (int face = 0; face < kind_info(kind)->faces; face++)
            face_signs[kind][face] = find_face_sign(kind_info(kind), face);
    for (int order = 1; order <= MOST_GEOMETRY_ORDER; order++)
        for (Kind kind = 0; kind < KIND_COUNT; kind++)
            for (int corner = 0; corner < kind_info(kind)->corners; corner++)
                corner_places[order][kind][corner] = lattice_index(kind, order, kind_info(kind)->corner[corner]);
}

int cell_coordinates(const Mesh *mesh, int cell, Vector *nodes)
{
    int count = lattice_size((Kind)mesh->kinds[cell], mesh->order);
    for (int i = 0; i < count; i++)
        nodes[i] = mesh->nodes[cell_node_list(mesh, cell)[i]];
    return count;
}

int face_corners(const Mesh *mesh, int cell, int face, int32_t *nodes)
{
    const KindInfo *info = cell_info(mesh, cell);
    for (int j = 0; j < info->face_corner_count[face]; j++)
        nodes[j] = cell_corner(mesh, cell, info->face_corner[face][j]);
    return info->face_corner_count[face];
}

Vector cell_centre(const Mesh *mesh, int cell)
{
    int count = cell_info(mesh, cell)->corners;
    Vector sum = {0};
    for (int corner = 0; corner < count; corner++)
        sum = plus(sum, mesh->nodes[cell_corner(mesh, cell, corner)]);
    return scaled(1.0 / count, sum);
}

Vector face_centre(const Mesh *mesh, int cell, int face)
{
    int32_t nodes[4];
    int count = face_corners(mesh, cell, face, nodes);
    Vector sum = {0};
    for (int j = 0; j < count; j++)
        sum = plus(sum, mesh->nodes[nodes[j]]);
    return scaled(1.0 / count, sum);
}

Vector face_area_vector(const Mesh *mesh, int cell, int face)
{
    const KindInfo *info = cell_info(mesh, cell);
    const Vector *corners[4];
#pragma GCC unroll 4
    for (int j = 0; j < 4; j++) /* those that it lacks are the cell's first */
        corners[j] = &mesh->nodes[cell_corner(mesh, cell, info->face_corner[face][j])];
    return scaled(face_signs[mesh->kinds[cell]][face], polygon_area_vector(corners, info->face_corner_count[face]));
}

Vector polygon_centroid(const Mesh *mesh, int cell)
{
    const KindInfo *info = cell_info(mesh, cell);
    Vector first = mesh->nodes[cell_corner(mesh, cell, info->usual_corner[0])], moment = {0};
    double area = 0;
    for (int k = 2; k < info->corners; k++) {
        Vector a = minus(mesh->nodes[cell_corner(mesh, cell, info->usual_corner[k - 1])], first),
               b = minus(mesh->nodes[cell_corner(mesh, cell, info->usual_corner[k])], first);
        area += cross(a, b).z;
        moment = along(moment, cross(a, b).z / 3, plus(a, b));
    }
    return along(first, 1 / area, moment);
}

bool face_is_on_axis(const Mesh *mesh, int cell, int face)
{
    return mesh->axisymmetric && face_centre(mesh, cell, face).y < 1e-6 * cell_size(mesh, cell);
}

Box cell_box(const Mesh *mesh, int cell)
{
    Box box = empty_box();
    const int32_t *nodes = cell_node_list(mesh, cell);
    for (int i = 0; i < mesh->nodes_per_cell && nodes[i] != NO_NODE; i++)
        box_include(&box, mesh->nodes[nodes[i]]);
    return box;
}

double cell_size(const Mesh *mesh, int cell)
{
    double measure = mesh->is_porous ? box_measure(cell_box(mesh, cell), mesh->dimension) : mesh->measures[cell];
    return edge_of_box(mesh, cell_info(mesh, cell)->cells_per_box * measure);
}

bool boundary_has_name(const Mesh *mesh, int boundary, const char *name)
{
    for (const char *own = mesh->boundary_names.items[boundary]; *own; own += strspn(own, "\t")) {
        size_t length = strcspn(own, "\t");
        if (length == strlen(name) && !strncmp(own, name, length))
            return true;
        own += length;
    }
    return false;
}

void check_boundary_name(const Mesh *mesh, const char *option, const char *name)
{
    for (int boundary = 0; boundary < (int)mesh->boundary_names.count; boundary++)
        if (boundary_has_name(mesh, boundary, name))
            return;
    char *list = NULL;
    FOR_EACH (known, mesh->boundary_names)
        if (!strchr(*known, '\t'))
            text_list(&list, *known);
    refuse("%s: the mesh has no boundary '%s'; it has: %s", option, name, list);
}

Box mesh_box(const Mesh *mesh)
{
    if (mesh->is_part)
        return mesh->whole_box;
    Box box = empty_box();
    for (size_t i = 0; i < (size_t)mesh->cell_count * (size_t)mesh->nodes_per_cell; i++)
        if (mesh->cell_nodes[i] != NO_NODE)
            box_include(&box, mesh->nodes[mesh->cell_nodes[i]]);
    return box;
}

double mesh_measure(const Mesh *mesh)
{
    CarefulSum total = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++)
        careful_add(&total, mesh->measures[cell]);
    return careful_total(total);
}

bool mesh_has_turned_seam(const Mesh *mesh)
{
    for (size_t index = 0; index < face_index_count(mesh); index++)
        if (mesh->links[index] & LINK_PERIODIC) {
            Vector own = face_area_vector(mesh, (int)(index / (size_t)mesh->faces_per_cell),
                                          (int)(index % (size_t)mesh->faces_per_cell));
            Vector other = face_area_vector(mesh, mesh->neighbours[index], mesh->links[index] & LINK_FACE);
            if (norm(plus(unit(own), unit(other))) > 0.01)
                return true;
        }
    return false;
}

bool cell_touches_boundary(const Mesh *mesh, int cell)
{
    for (int face = 0; face < cell_info(mesh, cell)->faces; face++)
        if (mesh->neighbours[face_index(mesh, cell, face)] < 0)
            return true;
    return false;
}

double mesh_volume(const Mesh *mesh)
{
    CarefulSum total = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++)
        careful_add(&total, cell_volume(mesh, cell));
    return careful_total(total);
}

double mesh_size(const Mesh *mesh)
{
    CarefulSum total = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++)
        careful_add(&total, cell_info(mesh, cell)->cells_per_box * mesh->measures[cell]);
    return edge_of_box(mesh, careful_total(total) / mesh->cell_count);
}

int compare_cells(const void *a, const void *b)
{
    return *(const int32_t *)a - *(const int32_t *)b;
}

static int compare_by_number(const void *a, const void *b, void *numbers)
{
    int32_t one = *(const int32_t *)a, other = *(const int32_t *)b;
    const int64_t *number = numbers;
    return number[one] == number[other] ? one - other : number[one] < number[other] ? -1 : 1;
}

int32_t *cells_by_number(const Mesh *mesh)
{
    int32_t *cells = NEW(int32_t, mesh->cell_count);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        cells[cell] = cell;
    qsort_r(cells, (size_t)mesh->cell_count, sizeof *cells, compare_by_number, mesh->cell_numbers);
    return cells;
}

unsigned mesh_kinds(const Mesh *mesh)
{
    unsigned kinds = mesh->other_kinds;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        kinds |= 1U << mesh->kinds[cell];
    return kinds;
}

void mesh_free(Mesh *mesh)
{
    names_free(&mesh->boundary_names);
    void *arrays[] = {mesh->nodes,        mesh->node_numbers, mesh->kinds,      mesh->cell_nodes,
                      mesh->cell_numbers, mesh->measures,     mesh->neighbours, mesh->links};
    for (int i = 0; i < LENGTH(arrays); i++)
        release(arrays[i]);
}
