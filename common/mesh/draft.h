/* A mesh as a reader found it, and the steps that make a Mesh of it. */
#pragma once
#include "base/team.h"
#include "mesh/mesh.h"
#include "mesh/motion.h"

typedef struct {
    int32_t corners[4]; /* padded with NO_NODE */
    int boundary;
} NamedFace;

/* A fraction of an added node's values that comes from an earlier node. */
typedef struct {
    int32_t node, parent;
    double weight;
} Blend;
typedef LIST(Blend) Blends;

/* All faces of a boundary must meet others after this motion. */
typedef struct {
    Motion motion;
    char boundary[256];
} Seam;
typedef LIST(Seam) Seams;

Seam seam_of(Motion motion, const char *boundary);

/* Where ranks import a mesh together, each has the cells with a range of numbers, and copies of some round them. The
 * outer copies lack their neighbours, so they may come out wrong. All zero for a whole mesh. */
typedef struct {
    const Team *team;
    int64_t first, end;
} Portion;

static inline const Team *portion_team(Portion portion)
{
    return portion.team ? portion.team : team_of_one();
}

static inline bool portion_has(Portion portion, int64_t number)
{
    return !portion.team || (number >= portion.first && number < portion.end);
}

typedef struct {
    const char *name;
    Portion portion;
    /* Has its dimension, order, strides, nodes, kinds, cell nodes and both numberings. A cell may lack nodes
     * other than its corners, be left-handed, or occur twice. */
    Mesh mesh;
    LIST(NamedFace) named_faces;
    bool names_cut;      /* a named face parts its two cells, as a baffle does */
    Blends blends;       /* in the order of the added nodes */
    LIST(Vector) shifts; /* translations that the input declares periodic */
    Seams seams;
} Draft;

typedef struct {
    double scale;
    bool periodic[3];     /* join the opposite sides of the bounding box */
    bool ignore_periodic; /* import the input's own periodic faces as plain boundary */
    bool axisymmetric;
    long refinements;
    const char *region; /* of an OpenFOAM case, or null */
} ImportOptions;

/* Marks the axes that a text such as "x,y" names. */
void parse_periodic(const char *text, bool *periodic);

/* Sets the strides for a set of kinds, and allocates the cells with no nodes. */
void draft_allocate_cells(Draft *draft, unsigned kinds, size_t count);
/* The boundary with this name, added if it is new. */
int draft_boundary(Draft *draft, const char *name);

/* `size` is NXxNY[xNZ] and `extent` X0:X1,Y0:Y1[,Z0:Z1] or null. A negative kind means quads or hexes. */
Draft draft_box(const char *size, const char *extent, int kind);

/* The steps of draft_finish that have files of their own. */
void orient_cells(Draft *draft);
void sort_cells(Mesh *mesh);
/* By which that sorts them, in a mesh that has this box. */
uint64_t cell_sort_key(const Mesh *mesh, const Box *box, int cell);
void connect_faces(Draft *draft);
/* Both need connected cells and leave new ones, through draft_replace_mesh. The first returns whether it did. */
bool mend_hanging_nodes(Draft *draft);
void refine_cells(Draft *draft);
void draft_replace_mesh(Draft *draft, Draft replacement);
void join_periodic_faces(Draft *draft, const ImportOptions *options);
/* Links two faces whose corners j and places[j] coincide. */
void join_faces(Draft *draft, size_t one, size_t other, const int *places, bool periodic);
