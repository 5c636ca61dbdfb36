#include "flow/grid_transfer.h"

#include <string.h>

/* Quadratic, as a solver's cell values are taken to be. */
enum { SAMPLE_ORDER = 2 };
/* Each is sought from the last one's cell, in runs that do not depend on the threads. */
enum { SAMPLES_IN_A_WALK = 256 };

/* An aperture through which something may flow. */
typedef struct {
    const Aperture *aperture;
    Place place; /* of its middle, in the input */
} Opening;

struct GridTransfer {
    const Flow *input;
    const Mesh *mesh; /* the grid's */
    bool *is_whole;
    LIST(Opening) openings;
    int sample_count;
    Place *samples; /* where each lies in the input */
};

static Place place_of(const Mesh *input, const Aperture *aperture)
{
    CellMap map;
    cell_map(input, aperture->cell, &map);
    return (Place){aperture->cell, nearest_inside(map.kind, map_inverse(&map, aperture->patch.middle))};
}

double slip_at_cut_walls(const Flow *input, const CutGrid *grid)
{
    enum { TIMES = 4 };
    const Survey *survey = &input->definition->survey;
    long levels = flow_level_count(input);
    double squares = 0, area = 0;
    for (long level = levels / TIMES / 2; level < levels; level += 1 + levels / TIMES) {
        FOR_EACH (aperture, grid->apertures) {
            if (aperture->side < 0 || aperture->is_in_plane)
                continue;
            Vector u = flow_level(input, level, aperture->patch.middle, place_of(input->mesh, aperture));
            Vector sliding = cross(u, unit(aperture->patch.area));
            squares += norm(aperture->patch.area) * dot(sliding, sliding);
            area += norm(aperture->patch.area);
        }
        store_rest(input->store);
    }
    return squares > 0 && survey->speed > 0 ? sqrt(squares / area) * survey->top_factor / survey->speed : 0;
}

static bool is_open(const GridTransfer *t, const Aperture *aperture)
{
    return aperture->side < 0 || !(flow_closed(t->input, aperture->cell) >> aperture->side & 1);
}

static void find_whole_faces(GridTransfer *t, const CutGrid *grid)
{
    const Mesh *mesh = t->mesh;
    size_t faces = face_index_count(mesh), stride = (size_t)mesh->faces_per_cell;
    double *areas = NEW(double, faces);
    FOR_EACH (aperture, grid->apertures)
        if (aperture->is_in_plane && is_open(t, aperture))
            areas[aperture->face] += norm(aperture->patch.area);
    t->is_whole = memcpy(NEW(bool, faces), grid->is_clear, faces * sizeof(bool));
    for (size_t index = 0; index < faces; index++)
        if (areas[index] > 0 &&
            areas[index] > (1 - 1e-6) * norm(face_area_vector(mesh, (int)(index / stride), (int)(index % stride))))
            t->is_whole[index] = t->is_whole[other_side(mesh, index)] = true;
    release(areas);
}

static void find_openings(GridTransfer *t, const CutGrid *grid)
{
    FOR_EACH (aperture, grid->apertures)
        if (is_open(t, aperture) && !(aperture->is_in_plane && t->is_whole[aperture->face]))
            APPEND(t->openings, (Opening){.aperture = aperture});
#pragma omp parallel for schedule(dynamic, 256)
    for (size_t k = 0; k < t->openings.count; k++)
        t->openings.items[k].place = place_of(t->input->mesh, t->openings.items[k].aperture);
}

static void locate_samples(GridTransfer *t, const SharedLattice *lattice)
{
    Locator locator = locator_create(t->input->mesh);
    Vector *positions = shared_lattice_positions(lattice, t->mesh);
    t->sample_count = lattice->node_count;
    t->samples = NEW(Place, t->sample_count);
#pragma omp parallel for schedule(dynamic)
    for (int first = 0; first < t->sample_count; first += SAMPLES_IN_A_WALK)
        for (int k = first; k < first + SAMPLES_IN_A_WALK && k < t->sample_count; k++)
            t->samples[k] = locate_nearest(&locator, positions[k], k > first ? t->samples[k - 1].cell : -1);
    release(positions);
    locator_free(&locator);
}

GridTransfer *grid_transfer_create(const Flow *input, const CutGrid *grid, VelocitySamples *layout)
{
    GridTransfer *t = NEW(GridTransfer, 1);
    *t = (GridTransfer){.input = input, .mesh = &grid->mesh};
    find_whole_faces(t, grid);
    find_openings(t, grid);
    if (samples_lie_on_cells(&input->definition->samples)) {
        layout->lattice = shared_lattice_create(t->mesh, SAMPLE_ORDER);
        layout->sample_count = layout->lattice.node_count;
        locate_samples(t, &layout->lattice);
    }
    return t;
}

void grid_transfer_free(GridTransfer *t)
{
    void *owned[] = {t->is_whole, t->openings.items, t->samples, t};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}

void grid_transfer_samples(const GridTransfer *t, long level, double *values)
{
    size_t width = (size_t)t->mesh->dimension;
#pragma omp parallel for schedule(static) if (t->sample_count > 5000)
    for (int sample = 0; sample < t->sample_count; sample++) {
        Vector u = flow_level(t->input, level, vector(0, 0, 0), t->samples[sample]);
        memcpy(values + (size_t)sample * width, u.at, width * sizeof *values);
    }
    store_rest(t->input->store);
}

const bool *grid_transfer_whole_faces(const GridTransfer *t)
{
    return t->is_whole;
}

void grid_transfer_fluxes(const GridTransfer *t, long level, double *fluxes)
{
    memset(fluxes, 0, face_index_count(t->mesh) * sizeof *fluxes);
    FOR_EACH (opening, t->openings) {
        const Aperture *aperture = opening->aperture;
        double flux = dot(aperture->patch.area, flow_level(t->input, level, aperture->patch.middle, opening->place));
        fluxes[aperture->face] += flux;
        if (t->mesh->neighbours[aperture->face] >= 0)
            fluxes[other_side(t->mesh, aperture->face)] -= flux;
    }
    store_rest(t->input->store);
}
