#include "api/host_fluxes.h"

#include <string.h>

#include "api/numbers.h"

/* Of the largest flux. */
static const double MOST_DISAGREEMENT = 1e-3, ROUND_OFF = 1e-12;
/* Their faces stay in the cache from one loop to the next. */
enum { CELLS_AT_ONCE = 512 };

enum { FLUX, SPEED, MISMATCH, NET, AT_WALL, EXTREMES };

static _Noreturn void refuse_face(const HostMesh *host, int32_t face, double own, double other)
{
    size_t cell = 0;
    while (host->face_starts[cell + 1] <= face)
        cell++;
    refuse("cell %zu gives %g for its face %d, and the cell beyond gives %g; each must give its own outward flux", cell,
           own, face - host->face_starts[cell], other);
}

/* Raises the extremes, and returns the sum of the squares. */
static double survey_cells(const HostMesh *host, const double *given, size_t first, size_t end, double *most)
{
    const int32_t *starts = host->face_starts, *opposites = host->opposites;
    const float *inverse_areas = host->inverse_areas;
    uint32_t count = (uint32_t)host->face_count;
    double flux = most[FLUX], speed = most[SPEED], mismatch = most[MISMATCH], net = most[NET], squares = 0;
#pragma omp simd reduction(max : flux, speed) reduction(+ : squares)
    for (int32_t face = starts[first]; face < starts[end]; face++) {
        flux = larger(flux, fabs(given[face]));
        speed = larger(speed, fabs(given[face]) * inverse_areas[face]);
        squares += given[face] * given[face];
    }
    for (size_t cell = first; cell < end; cell++) {
        double sum = 0;
        for (int32_t face = starts[cell]; face < starts[cell + 1]; face++) {
            sum += given[face];
            if ((uint32_t)opposites[face] < count && fabs(given[face] + given[opposites[face]]) > mismatch)
                mismatch = fabs(given[face] + given[opposites[face]]);
        }
        net = larger(net, fabs(sum));
    }
    most[FLUX] = flux;
    most[SPEED] = speed;
    most[MISMATCH] = mismatch;
    most[NET] = net;
    return squares;
}

/* `copies` start at the first copy's slot. */
static double flux_beyond(const HostMesh *host, const double *given, const double *copies, size_t face)
{
    size_t opposite = (size_t)host->opposites[face];
    return opposite < host->face_count ? given[opposite] : copies[opposite - host->face_count];
}

static void check_agreement(const HostMesh *host, const double *given, const double *copies, double tolerance)
{
    for (size_t face = 0; face < host->face_count; face++)
        if (host->opposites[face] >= 0 && fabs(given[face] + flux_beyond(host, given, copies, face)) > tolerance)
            refuse_face(host, (int32_t)face, given[face], flux_beyond(host, given, copies, face));
}

FluxSurvey survey_fluxes(const HostMesh *host, const double *given)
{
    double most[EXTREMES] = {0}, squares = 0, at_walls = 0;
    for (size_t first = 0; first < host->cell_count; first += CELLS_AT_ONCE)
        squares +=
            survey_cells(host, given, first,
                         first + CELLS_AT_ONCE < host->cell_count ? first + CELLS_AT_ONCE : host->cell_count, most);
    if (!(squares < LARGEST_NUMBER * LARGEST_NUMBER))
        need_finite(given, (int64_t)host->face_count);
    double *copies = NEW(double, host->face_slots - host->face_count);
    route_fetch(&host->face_copies, given, sizeof *given, copies);
    FOR_EACH (face, host->seams)
        most[MISMATCH] = larger(most[MISMATCH], fabs(given[*face] + flux_beyond(host, given, copies, (size_t)*face)));
    FOR_EACH (face, host->walls) {
        most[AT_WALL] = larger(most[AT_WALL], fabs(given[*face]));
        at_walls += given[*face] * given[*face];
    }
    team_maximum(host->team, most, EXTREMES);
    if (most[MISMATCH] > MOST_DISAGREEMENT * most[FLUX])
        check_agreement(host, given, copies, MOST_DISAGREEMENT * most[FLUX]);
    release(copies);
    return (FluxSurvey){.agree = most[MISMATCH] == 0,
                        .balance = larger(most[NET], larger(most[MISMATCH], most[AT_WALL])) <= ROUND_OFF * most[FLUX],
                        .speed = most[SPEED],
                        .squares = sum_over_ranks(host->team, squares),
                        .at_walls = sum_over_ranks(host->team, at_walls)};
}

void check_split_fluxes(const HostLattice *lattice, const double *given)
{
    const HostMesh *host = lattice->host;
    const Mesh *mesh = host->mesh;
    double largest = 0, *ours = NEW(double, face_index_count(mesh));
    FOR_OWN_FACES (index, host)
        largest = larger(largest, fabs(ours[index] = given[host->faces[index]]));
    share_refresh(&host->share, ours, (size_t)mesh->faces_per_cell * sizeof *ours);
    team_maximum(host->team, &largest, 1);
    FOR_OWN_FACES (index, host)
        if (mesh->neighbours[index] >= 0 &&
            fabs(ours[index] + ours[other_side(mesh, index)]) > MOST_DISAGREEMENT * largest &&
            !compare_sides(lattice, index))
            refuse_face(host, host->faces[index], ours[index], ours[other_side(mesh, index)]);
    release(ours);
}

void take_fluxes(const HostMesh *host, const FluxSurvey *survey, const double *given, double *fluxes)
{
    double *copies = fluxes + host->face_count;
    if (!survey->agree) {
        route_fetch(&host->face_copies, given, sizeof *given, copies);
        for (size_t face = 0; face < host->face_count; face++)
            fluxes[face] =
                host->opposites[face] < 0 ? given[face] : (given[face] - flux_beyond(host, given, copies, face)) / 2;
    } else if (host->face_count) {
        memcpy(fluxes, given, host->face_count * sizeof *fluxes);
    }
    FOR_EACH (face, host->walls)
        fluxes[*face] = 0;
}
