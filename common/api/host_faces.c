#include "api/host_faces.h"

#include <stdlib.h>
#include <string.h>

#include "api/host_cells.h"
#include "base/nearest.h"

typedef struct {
    const int32_t *corners;
    int count;
    Vector centre;
    bool is_met;
} Loop;

/* The faces of one of the host's cells. */
typedef struct {
    const Vector *points;
    Indices nodes;
    LIST(Loop) loops;
} Outline;

static void trace_outline(Outline *o, const Soup *soup, size_t cell)
{
    o->nodes.count = o->loops.count = 0;
    append_host_faces(&o->nodes, soup, &soup->cells.items[cell]);
    for (size_t at = 0; at < o->nodes.count; at += 1 + (size_t)o->nodes.items[at]) {
        Loop loop = {.corners = o->nodes.items + at + 1, .count = o->nodes.items[at]};
        for (int i = 0; i < loop.count; i++)
            loop.centre = along(loop.centre, 1.0 / loop.count, o->points[loop.corners[i]]);
        APPEND(o->loops, loop);
    }
}

static double squared_distance_to_loop(const Vector *points, const Loop *loop, Vector x)
{
    if (loop->count == 2)
        return squared_distance_to_segment(points[loop->corners[0]], points[loop->corners[1]], x);
    Vector weights;
    double least = INFINITY;
    for (int i = 0; i < loop->count; i++) {
        const Vector fan[3] = {loop->centre, points[loop->corners[i]], points[loop->corners[(i + 1) % loop->count]]};
        least = fmin(least, nearest_on_triangle(fan, x, &weights));
    }
    return least;
}

/* Most of our faces are the host's own; the others are parts of one. */
static Loop *find_loop(const Outline *o, Vector x, Vector cell_centre)
{
    double same = 1e-18 * dot(minus(x, cell_centre), minus(x, cell_centre)), least = INFINITY;
    FOR_EACH (loop, o->loops)
        if (dot(minus(x, loop->centre), minus(x, loop->centre)) < same)
            return loop;
    Loop *nearest = o->loops.items;
    FOR_EACH (loop, o->loops) {
        double squared = squared_distance_to_loop(o->points, loop, x);
        nearest = squared < least ? loop : nearest;
        least = smaller(squared, least);
    }
    return nearest;
}

static void match_piece(HostMesh *host, const Outline *o, int cell)
{
    const Mesh *mesh = host->mesh;
    Vector centre = cell_centre(mesh, cell);
    for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
        size_t index = face_index(mesh, cell, face);
        int other = mesh->neighbours[index];
        if (other >= 0 && !(mesh->links[index] & LINK_PERIODIC) && host->cell_of[other] == host->cell_of[cell])
            continue;
        Loop *loop = find_loop(o, face_centre(mesh, cell, face), centre);
        loop->is_met = true;
        host->faces[index] = host->face_starts[host->cell_of[cell]] + (int32_t)(loop - o->loops.items);
    }
}

void match_host_faces(HostMesh *host, const Soup *outlines)
{
    size_t ours = face_index_count(host->mesh);
    host->faces = memset(reallocate(NULL, ours, sizeof(int32_t)), WITHIN_CELL, ours * sizeof(int32_t));
    host->face_starts = NEW(int32_t, host->cell_count + 1);
    Outline o = {.points = outlines->points.items};
    for (size_t cell = 0; cell < host->cell_count; cell++) {
        trace_outline(&o, outlines, cell);
        host->most_faces = (int)larger(host->most_faces, (double)o.loops.count);
        host->face_starts[cell + 1] = host->face_starts[cell] + (int32_t)o.loops.count;
        FOR_PIECES (piece, host, cell)
            match_piece(host, &o, *piece);
        FOR_EACH (loop, o.loops)
            if (!loop->is_met)
                APPEND(host->lone_faces,
                       (LoneFace){host->face_starts[cell] + (int32_t)(loop - o.loops.items), loop->centre});
    }
    host->face_slots = host->face_count = (size_t)host->face_starts[host->cell_count];
    RELEASE(o.nodes.items, o.loops.items);
}

int measure_host_faces(const HostMesh *host, size_t cell, FaceMeasure *faces)
{
    const double least_size = 1e-150; /* so that a face without area still has a centre */
    const Mesh *mesh = host->mesh;
    int32_t first = host->face_starts[cell], count = host->face_starts[cell + 1] - first;
    memset(faces, 0, (size_t)count * sizeof *faces);
    FOR_PIECES (piece, host, cell)
        for (int face = 0; face < cell_info(mesh, *piece)->faces; face++) {
            int32_t own = host->faces[face_index(mesh, *piece, face)];
            if (own == WITHIN_CELL)
                continue;
            FaceMeasure *sum = &faces[own - first];
            Vector area = face_flux_area(mesh, *piece, face);
            double size = norm(area) + least_size;
            *sum = (FaceMeasure){along(sum->centre, size, face_centre(mesh, *piece, face)), plus(sum->area, area),
                                 sum->size + size};
        }
    for (int32_t face = first; face < first + count; face++) {
        FaceMeasure *sum = &faces[face - first];
        const LoneFace *lone = sum->size > 0 ? NULL
                                             : bsearch(&face, host->lone_faces.items, host->lone_faces.count,
                                                       sizeof(LoneFace), compare_cells);
        sum->centre = lone ? lone->centre : scaled(1 / sum->size, sum->centre);
    }
    return count;
}
