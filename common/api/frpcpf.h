/* FR-PCPF as a library: a sharp two-phase interface for a flow solver, the host. frpcpf(3) has the whole contract.
 *
 * Vectors have as many components as the mesh has dimensions, and lie one after another. Under MPI every call on a
 * handle is collective, and its arrays are of the rank's own cells. An output that is not wanted may be null. */
#ifndef FRPCPF_H
#define FRPCPF_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

typedef struct frpcpf frpcpf;

/* Statuses. A refused call changes nothing. */
enum { FRPCPF_OK = 0, FRPCPF_REFUSED = 2, FRPCPF_FAILED = 3 };

/* Places: the host's nodes, its cells, each face of each cell, and the points at which we take a velocity best. */
enum { FRPCPF_NODES = 0, FRPCPF_CELLS = 1, FRPCPF_FACES = 2, FRPCPF_POINTS = 3 };

/* Cell types are VTK's. Its quadratic and Lagrange types will do too. */
enum {
    FRPCPF_TRIANGLE = 5,
    FRPCPF_POLYGON = 7,
    FRPCPF_QUAD = 9,
    FRPCPF_TET = 10,
    FRPCPF_HEX = 12,
    FRPCPF_PRISM = 13,
    FRPCPF_PYRAMID = 14,
    FRPCPF_POLYHEDRON = 42
};

const char *frpcpf_version(void);

int frpcpf_create(frpcpf **handle);
void frpcpf_destroy(frpcpf *handle);
/* Why the last call did not succeed; after a success, a warning or "". It lasts until the next call. */
const char *frpcpf_message(const frpcpf *handle);

/* Takes the communicator's Fortran handle, MPI_Comm_c2f(communicator). */
int frpcpf_set_communicator(frpcpf *handle, int communicator);
int frpcpf_set_option(frpcpf *handle, const char *name, const char *value);

/* `entries` has, cell after cell, a count and then that many nodes. */
int frpcpf_set_mesh(frpcpf *handle, int dimension, int64_t node_count, const double *nodes, int64_t cell_count,
                    const int *types, int64_t entry_count, const int64_t *entries);
/* Boundary faces are walls, but for those with a non-zero flag here. There is one for each of FRPCPF_FACES. */
int frpcpf_set_open_faces(frpcpf *handle, int64_t length, const int *flags);
/* For each of FRPCPF_FACES, in degrees within the phase. Only those of walls count; the default is 90. */
int frpcpf_set_contact_angles(frpcpf *handle, int64_t length, const double *degrees);

int frpcpf_get_dimension(frpcpf *handle, int *dimension);
int frpcpf_get_count(frpcpf *handle, int place, int64_t *count);
int frpcpf_get_positions(frpcpf *handle, int place, double *positions);
/* Each cell's volume and number of faces, and each face's outward area vector. */
int frpcpf_get_measures(frpcpf *handle, double *volumes, int *face_counts, double *face_areas);

int frpcpf_set_shape(frpcpf *handle, const char *formula);
int frpcpf_set_fractions(frpcpf *handle, int64_t length, const double *fractions);
int frpcpf_read(frpcpf *handle, const char *path);
int frpcpf_write(frpcpf *handle, const char *path);

/* A vector at each place, or at FRPCPF_FACES the outward volume flux. `length` counts numbers. */
int frpcpf_set_velocity(frpcpf *handle, int place, int64_t length, const double *values);
/* The speed at which the interface also moves outwards, in each cell, until it is set again. A length of 0 ends it. */
int frpcpf_set_normal_speed(frpcpf *handle, int64_t length, const double *speeds);
/* The fraction of what enters by each of FRPCPF_FACES, until it is set again. Only those of open faces count. */
int frpcpf_set_inflow(frpcpf *handle, int64_t length, const double *fractions);
int frpcpf_advance(frpcpf *handle, double interval);
/* Takes back the last advance. */
int frpcpf_undo(frpcpf *handle);

int frpcpf_get_time(frpcpf *handle, double *time);
/* In each cell: the mean of phi, which is conserved, and the fraction where phi > 1/2. */
int frpcpf_get_fractions(frpcpf *handle, double *means, double *sharp);
/* The part of the interface in each cell; zeros where there is none. Normals point out of the phase. */
int frpcpf_get_interface(frpcpf *handle, double *areas, double *centroids, double *normals, double *curvatures);
/* For each of FRPCPF_FACES, the rise in pressure from its cell to the next that balances a surface tension of 1. */
int frpcpf_get_tension(frpcpf *handle, double *jumps);
/* Through each face, outwards, as means over the last interval: of the phase, and of both phases together. */
int frpcpf_get_fluxes(frpcpf *handle, double *phase, double *volume);
/* phi at any points of the mesh, and the normal and curvature of the interface where it is nearest to them. */
int frpcpf_probe(frpcpf *handle, int64_t length, const double *points, double *phi, double *normals,
                 double *curvatures);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
