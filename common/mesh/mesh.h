/* A connected mesh: right-handed cells in Hilbert order, each knowing its neighbours. */
#pragma once
#include "base/text.h"
#include "element/kind.h"

enum { MOST_CELLS = 300000000, MOST_SHIFTS = 13, NO_NODE = -1 };

typedef LIST(int32_t) Indices;

/* A face's link to its neighbour, as the state file holds it. */
enum {
    LINK_FACE = 7,              /* the neighbour's face */
    LINK_ORIENTATION_SHIFT = 3, /* four bits: see face_orientations */
    LINK_LEFT = 128,            /* this is side a of the LDG fluxes; set on boundaries too */
    LINK_PERIODIC = 256,
    LINK_END = 512
};

typedef struct {
    int dimension;
    int order; /* of the cells' geometry */
    int node_count, cell_count;
    int nodes_per_cell, faces_per_cell; /* the widest kind's */
    Vector *nodes;                      /* the input's, by ascending number, then any that complete its cells */
    int64_t *node_numbers;              /* the input's; -1 for added nodes */
    int32_t *kinds;
    unsigned other_kinds; /* a bit for each kind in the whole of which this is a part */
    int32_t *cell_nodes;  /* in lattice order, padded with NO_NODE */
    int64_t *cell_numbers;
    double *measures;
    int32_t *neighbours; /* a cell, or -1 - b on boundary b; 0 for a face that the kind lacks */
    int32_t *links;
    Names boundary_names; /* boundary 0 is the faces without a name; tabs part the names of faces with several */
    int shift_count;
    Vector shifts[MOST_SHIFTS]; /* periodic translations */
    bool on_sphere;             /* x and y are longitude and latitude, and the phase is measured in square metres */
    bool axisymmetric;          /* it stands for the body of revolution about the x axis */
    int unsplit_cells;          /* how many it would have if none had been split; zero if none was */
    bool is_porous;             /* it is a grid that walls cut through, so a measure need not be that of its cell */
    bool is_part;               /* of a whole whose box is the next */
    Box whole_box;
} Mesh;

static inline const KindInfo *cell_info(const Mesh *mesh, int cell)
{
    return kind_info((Kind)mesh->kinds[cell]);
}

static inline int32_t *cell_node_list(const Mesh *mesh, int cell)
{
    return mesh->cell_nodes + (size_t)cell * (size_t)mesh->nodes_per_cell;
}

static inline size_t face_index(const Mesh *mesh, int cell, int face)
{
    return (size_t)cell * (size_t)mesh->faces_per_cell + (size_t)face;
}

static inline size_t face_index_count(const Mesh *mesh)
{
    return face_index(mesh, mesh->cell_count, 0);
}

/* The same face as the neighbour has it; a boundary face is its own other side. */
static inline size_t other_side(const Mesh *mesh, size_t index)
{
    int other = mesh->neighbours[index];
    return other < 0 ? index : face_index(mesh, other, mesh->links[index] & LINK_FACE);
}

static inline int link_orientation(int link)
{
    return link >> LINK_ORIENTATION_SHIFT & (ORIENTATION_COUNT - 1);
}

/* On a sphere of the Earth's mean radius. */
static const double METRES_PER_DEGREE = 6371008.8 * M_PI / 180;

static inline double square_degree_area(double latitude)
{
    return METRES_PER_DEGREE * METRES_PER_DEGREE * larger(1e-9, cos(latitude * (M_PI / 180)));
}

/* Of longitude, and of latitude. */
static inline Vector metres_per_degree(double latitude)
{
    return vector(square_degree_area(latitude) / METRES_PER_DEGREE, METRES_PER_DEGREE, 0);
}

/* Of each corner in a cell's node list, by the order and the kind. Filled before main. */
extern int corner_places[MOST_GEOMETRY_ORDER + 1][KIND_COUNT][MOST_CORNERS];

static inline int corner_place(const Mesh *mesh, Kind kind, int corner)
{
    return corner_places[mesh->order][kind][corner];
}

static inline int cell_corner(const Mesh *mesh, int cell, int corner)
{
    return cell_node_list(mesh, cell)[corner_place(mesh, (Kind)mesh->kinds[cell], corner)];
}

/* Both return how many they give. */
int cell_coordinates(const Mesh *mesh, int cell, Vector *nodes);
int face_corners(const Mesh *mesh, int cell, int face, int32_t *nodes);

/* The mean of the corners. */
Vector cell_centre(const Mesh *mesh, int cell);
Vector face_centre(const Mesh *mesh, int cell, int face);
/* Outward, as long as the flat face through the corners is large. */
Vector face_area_vector(const Mesh *mesh, int cell, int face);
Box cell_box(const Mesh *mesh, int cell);

static inline double edge_of_box(const Mesh *mesh, double measure)
{
    return mesh->dimension == 2 ? sqrt(measure) : cbrt(measure);
}

/* h = (c V)^(1/dimension): the edge of a box made of such cells. */
double cell_size(const Mesh *mesh, int cell);

static inline bool mesh_is_weighted(const Mesh *mesh)
{
    return mesh->on_sphere || mesh->axisymmetric;
}

/* The true measure of a unit of the mesh's own. On the axis it is all but zero, so that a face there keeps a normal. */
static inline double mesh_weight(const Mesh *mesh, Vector x)
{
    return mesh->on_sphere ? square_degree_area(x.y) : mesh->axisymmetric ? 2 * M_PI * larger(1e-15, x.y) : 1;
}

/* Of the polygon through the corners of a 2D cell. */
Vector polygon_centroid(const Mesh *mesh, int cell);

/* What the cell holds when it is full of phase. */
static inline double cell_volume(const Mesh *mesh, int cell)
{
    if (!mesh_is_weighted(mesh))
        return mesh->measures[cell];
    return mesh->measures[cell] *
           mesh_weight(mesh, mesh->on_sphere ? cell_centre(mesh, cell) : polygon_centroid(mesh, cell));
}

/* The area vector whose product with a velocity is a flux of that volume. */
static inline Vector face_flux_area(const Mesh *mesh, int cell, int face)
{
    Vector area = face_area_vector(mesh, cell, face);
    return mesh_is_weighted(mesh) ? scaled(mesh_weight(mesh, face_centre(mesh, cell, face)), area) : area;
}

/* Whether `name` is one of a boundary's names. */
bool boundary_has_name(const Mesh *mesh, int boundary, const char *name);
/* Refuses a name that no boundary has. */
void check_boundary_name(const Mesh *mesh, const char *option, const char *name);

Box mesh_box(const Mesh *mesh);
double mesh_measure(const Mesh *mesh);
double mesh_volume(const Mesh *mesh);
bool face_is_on_axis(const Mesh *mesh, int cell, int face);
bool cell_touches_boundary(const Mesh *mesh, int cell);
/* Whether any periodic faces are a rotation apart. */
bool mesh_has_turned_seam(const Mesh *mesh);
/* h of the mean cell. */
double mesh_size(const Mesh *mesh);
/* Ascending order, for qsort and bsearch. */
int compare_cells(const void *a, const void *b);
/* The cells by ascending number; the pieces of a split cell stand together. */
int32_t *cells_by_number(const Mesh *mesh);
/* A bit for each kind that occurs. */
unsigned mesh_kinds(const Mesh *mesh);
void mesh_free(Mesh *mesh);
