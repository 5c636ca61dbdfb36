#include "solver/method/motion_normals.h"

#include "base/chunks.h"

enum { LEAST_CELLS = 64 };

/* A sum of directions that is shorter than this fraction of its terms is not lengthened all the way. */
static const double LEAST_AGREEMENT = 0.5;

/* A cell whose mean is this near 0 or 1, or beyond, has only ripples. Their crests would spread as a phase does. */
static const double LEAST_MIXTURE = 1e-4;

typedef struct {
    MotionNormals *normals;
    const double *phi;
    size_t stride;
    Vector slopes[KIND_COUNT][MOST_POINTS]; /* the mean reference gradient of each point's polynomial */
} Averaging;

static void find_mean_slopes(const Element *element, Vector *slopes)
{
    double row[MOST_POINTS];
    for (int axis = 0; axis < table_dimension(element->table); axis++) {
        Matrix derivatives = basis_at(element->basis, element->xi, element->points, axis);
        matrix_mix_rows(derivatives, element->weights, row);
        for (int i = 0; i < element->points; i++)
            slopes[i].at[axis] = row[i];
        matrix_free(derivatives);
    }
}

static void average_gradients(void *context, Chunk chunk)
{
    const Averaging *a = context;
    const MotionNormals *normals = a->normals;
    const Band *band = normals->band;
    for (size_t position = chunk.first; position < chunk.end; position++) {
        int cell = band->cells[position];
        const Element *element = cell_element(normals->metrics, cell);
        const double *phi = a->phi + position * a->stride;
        if (fabs(inner_product(element->weights, phi, element->points) - 0.5) > 0.5 - LEAST_MIXTURE)
            continue;
        CellMap map;
        cell_map(band->mesh, cell, &map);
        Vector slope = combine(phi, a->slopes[map.kind], element->points);
        Frame frame = map_frame(&map, kind_info(map.kind)->centre);
        normals->gradients[position] = scaled(band->mesh->measures[cell], frame_gradient(&frame, slope));
    }
}

MotionNormals motion_normals_create(const Band *band, const Metrics *metrics, const Batches *batches, const Team *team)
{
    MotionNormals normals = {.band = band, .metrics = metrics, .gradients = NEW(Vector, band->count)};
    Averaging *a = NEW(Averaging, 1);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        if (metrics->kinds[kind].element) {
            find_mean_slopes(metrics->kinds[kind].element, a->slopes[kind]);
            a->stride = (size_t)larger((double)a->stride, metrics->kinds[kind].element->points);
        }
    double *phi = NEW(double, a->stride *(size_t)band->count);
    batches_get(batches, (Rows){.array = PHI, .stride = (int)a->stride}, phi);
    a->normals = &normals;
    a->phi = phi;
    for_chunks((size_t)band->count, LEAST_CELLS, average_gradients, a);
    release(phi);
    release(a);

    Vector *own = NEW(Vector, band->shared.count);
    for (size_t k = 0; k < band->shared.count; k++)
        own[k] = normals.gradients[band->shared.items[k].position];
    normals.remote = (Vector *)shared_faces_trade(&band->shared, team, own->at, 3);
    release(own);
    return normals;
}

void motion_normals_free(MotionNormals *normals)
{
    release(normals->gradients);
    release(normals->remote);
}

static Vector lengthened(Vector sum, double length_of_terms)
{
    double length = larger(norm(sum), LEAST_AGREEMENT * length_of_terms);
    return length > 1e-200 ? scaled(1 / length, sum) : vector(0, 0, 0);
}

/* The boundary is a mirror. Where two sides of a feature run into each other at the face, each keeps its own way. */
static Vector face_direction(const MotionNormals *normals, int position, int face, double speed)
{
    const Band *band = normals->band;
    int neighbour = band_neighbour(band, position, face), beyond = neighbour < 0 ? BULK : band->positions[neighbour];
    Vector own = normals->gradients[position], other = {0};
    if (beyond != BULK)
        other = beyond == REMOTE ? normals->remote[band_find_shared(band, position, face)] : normals->gradients[beyond];
    if (neighbour < 0 || dot(own, other) < 0) {
        Vector outward = unit(face_area_vector(band->mesh, band->cells[position], face));
        other = neighbour < 0 ? along(own, -2 * dot(own, outward), outward) : other;
        if (speed * dot(own, outward) < 0 && speed * dot(other, outward) > 0)
            other = own;
    }
    return scaled(-1, lengthened(plus(own, other), norm(own) + norm(other)));
}

/* The linear field's slopes follow from Gauss's theorem on the reference cell. */
void motion_normals_in(const MotionNormals *normals, int position, double speed, Vector *at_points)
{
    const Element *element = cell_element(normals->metrics, normals->band->cells[position]);
    const KindInfo *info = kind_info(element->kind);
    Vector mean = {0}, slopes[3] = {0};
    for (int face = 0; face < info->faces; face++) {
        Vector direction = face_direction(normals, position, face, speed);
        mean = along(mean, 1.0 / info->faces, direction);
        for (int axis = 0; axis < 3; axis++)
            slopes[axis] =
                along(slopes[axis], table_face_weight(element->table, face) * info->normal[face].at[axis], direction);
    }
    for (int i = 0; i < element->points; i++)
        at_points[i] = lengthened(plus(mean, combine(minus(element->xi[i], info->centre).at, slopes, 3)), 1);
}
