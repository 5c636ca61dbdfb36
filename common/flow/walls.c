#include "flow/walls.h"

#include <string.h>

#include "base/forest.h"
#include "base/key_table.h"
#include "element/element.h"
#include "flow/probes.h"
#include "mesh/boundary.h"

enum { MOST_LEVELS_TRIED = 400, GAUGE_ORDER = 2, MOST_GAUGES = (GAUGE_ORDER + 1) * (GAUGE_ORDER + 1) };

/* Faces whose normals differ by more than this, in radians, meet at an edge of the domain. */
static const double SHARP_ANGLE = 0.9;
static const double ROUND_OFF = 1e-9;

/* Speeds are means over the face and the levels, or integrals when summed over a patch. */
typedef struct {
    double area;
    double crossing, net;   /* |u.n|, and u.n with its sign */
    double crossing_inside; /* |u.n| some way into the domain */
    double speed;           /* the largest in the cell */
    double bend;            /* the largest angle to a neighbour in its patch */
    double excess;          /* of |u.n| over what that angle explains */
    double joints, flips;   /* neighbours, and those with the other sign of u.n */
} Crossing;

typedef struct {
    const Flow *flow;
    const Mesh *mesh;
    Boundary boundary;
    Locator locator; /* only for a velocity file */
    Crossing *faces;
    int *patches; /* a forest: each side's parent, up to the one that stands for its patch */
} Walls;

static Vector side_normal(const Walls *w, int side)
{
    return unit(face_area_vector(w->mesh, w->boundary.sides.items[side].cell, w->boundary.sides.items[side].face));
}

static void join_sides(Walls *w, int one, int other)
{
    const int32_t *names = w->mesh->neighbours;
    double angle = acos(clamp(dot(side_normal(w, one), side_normal(w, other)), -1, 1));
    if (angle > SHARP_ANGLE || names[w->boundary.sides.items[one].index] != names[w->boundary.sides.items[other].index])
        return;
    angle = distance(side_normal(w, one), side_normal(w, other));
    w->faces[one].bend = larger(w->faces[one].bend, angle);
    w->faces[other].bend = larger(w->faces[other].bend, angle);
    w->faces[one].joints++;
    w->faces[one].flips += w->faces[one].net * w->faces[other].net < 0;
    forest_join(w->patches, one, other);
}

static void find_patches(Walls *w)
{
    KeyTable joints = {.key_words = 2};
    Indices firsts = {0}, loop = {0};
    RESERVE(firsts, w->boundary.sides.count + 1);
    for (int side = 0; side < (int)w->boundary.sides.count; side++) {
        int32_t corners[4];
        int count =
            face_corners(w->mesh, w->boundary.sides.items[side].cell, w->boundary.sides.items[side].face, corners);
        loop.count = 0;
        append_face_loop(&loop, corners, count);
        w->patches[side] = side;
        for (int j = 0; j < count; j++) {
            int32_t key[2] = {loop.items[1 + j], count == 2 ? NO_NODE : loop.items[1 + (j + 1) % count]};
            key_sort(key, 2);
            size_t joint = (size_t)key_table_add(&joints, key);
            if (joint < firsts.count)
                join_sides(w, side, firsts.items[joint]);
            else
                APPEND(firsts, side);
        }
    }
    key_table_free(&joints);
    release(firsts.items);
    release(loop.items);
}

/* Far enough in that a file's own cells resolve the change from the wall. */
static Place place_inside(const Walls *w, const Side *side, Vector normal, Vector *x)
{
    Vector centre = cell_centre(w->mesh, side->cell);
    double depth = 1.5 * larger(w->flow->definition->samples.spacing, 2 * dot(minus(side->centre, centre), normal));
    Place place = w->locator.mesh ? locate(&w->locator, *x = along(side->centre, -depth, normal), side->cell)
                                  : (Place){.cell = -1};
    if (place.cell >= 0)
        return place;
    *x = centre;
    return (Place){side->cell, cell_info(w->mesh, side->cell)->centre};
}

/* Where a side's flow is taken: at its face's points, and then at one inside. */
typedef struct {
    int count; /* on the face */
    Vector x[MOST_GAUGES + 1], normals[MOST_GAUGES + 1];
    Place places[MOST_GAUGES + 1];
    double weights[MOST_GAUGES];
} Gauges;

static void place_gauges(const Walls *w, int index, const Probe *inside, Gauges *g)
{
    const Side *side = &w->boundary.sides.items[index];
    const Element *element = element_of((Kind)w->mesh->kinds[side->cell], GAUGE_ORDER);
    Face face = table_face(element->table, side->face);
    CellMap map;
    cell_map(w->mesh, side->cell, &map);
    g->count = face.size;
    for (int j = 0; j < face.size; j++) {
        Vector xi = element->xi[element->points + face.start + j];
        g->places[j] = (Place){side->cell, xi};
        g->x[j] = map_position(&map, xi);
        g->normals[j] = unit(combine(kind_info(map.kind)->normal[side->face].at, map_frame(&map, xi).adjugate, 3));
        g->weights[j] = element->face_weights[face.start + j] / table_face_weight(element->table, side->face);
    }
    g->places[g->count] = inside->place;
    g->x[g->count] = inside->x;
    g->normals[g->count] = side_normal(w, index);
}

static void add_level(const Flow *flow, const Gauges *g, long level, double level_weight, Crossing *c)
{
    Vector u[MOST_GAUGES + 1];
    flow_level_at_points(flow, level, g->x, g->places, (size_t)g->count + 1, u);
    c->crossing_inside += level_weight * fabs(dot(u[g->count], g->normals[g->count]));
    for (int j = 0; j < g->count; j++) {
        double outward = level_weight * g->weights[j] * dot(u[j], g->normals[j]);
        c->crossing += fabs(outward);
        c->net += outward;
    }
    for (int j = 0; j <= g->count; j++)
        c->speed = larger(c->speed, norm(u[j]));
}

/* The k-th of those that are tried. They are unevenly spaced, so that no periodic flow is met at one phase only. */
static long tried_level(long k, long tried, long levels)
{
    return (long)(((double)k + fmod(0.618034 * (double)k, 1)) * (double)levels / (double)tried);
}

/* A file's levels are taken one at a time, since they may not fit in memory together. */
static void measure_crossings(Walls *w)
{
    bool is_file = w->locator.mesh;
    long levels = flow_level_count(w->flow), tried = levels < MOST_LEVELS_TRIED || is_file ? levels : MOST_LEVELS_TRIED;
    long together = is_file ? 1 : tried;
    Probe *insides = NEW(Probe, w->boundary.sides.count);
    for (int index = 0; index < (int)w->boundary.sides.count; index++) {
        const Side *side = &w->boundary.sides.items[index];
        insides[index].place = place_inside(w, side, side_normal(w, index), &insides[index].x);
        w->faces[index].area = norm(face_area_vector(w->mesh, side->cell, side->face));
    }
    for (long first = 0; first < tried; first += together) {
#pragma omp parallel for schedule(dynamic, 64) if (w->boundary.sides.count > 2000)
        for (int side = 0; side < (int)w->boundary.sides.count; side++) {
            Gauges gauges;
            place_gauges(w, side, &insides[side], &gauges);
            for (long k = first; k < first + together; k++)
                add_level(w->flow, &gauges, tried_level(k, tried, levels), 1.0 / (double)tried, &w->faces[side]);
        }
        store_rest(w->flow->store);
    }
    release(insides);
}

/* Straight faces that stand for a curved wall are crossed in and out by as much as their angles explain. Data are
 * also crossed by their error, which is small beside the normal speed further in, or else is noise. */
static bool only_grazes(const Crossing *patch, bool is_data, double top_speed)
{
    bool balanced = fabs(patch->net) <= 0.3 * patch->crossing || patch->crossing <= 1e-3 * patch->speed;
    if (patch->excess <= ROUND_OFF * top_speed * patch->area && balanced)
        return true;
    bool fades = patch->crossing <= 0.6 * patch->crossing_inside + 1e-5 * top_speed * patch->area;
    bool is_noise = patch->crossing <= 0.05 * top_speed * patch->area && patch->flips > 0.2 * patch->joints;
    return is_data && (fades || is_noise);
}

static Crossing *sum_patches(Walls *w)
{
    Crossing *sums = NEW(Crossing, w->boundary.sides.count);
    for (int side = 0; side < (int)w->boundary.sides.count; side++) {
        const Crossing *face = &w->faces[side];
        Crossing *sum = &sums[forest_root(w->patches, side)];
        sum->area += face->area;
        sum->crossing += face->area * face->crossing;
        sum->net += face->area * face->net;
        sum->crossing_inside += face->area * face->crossing_inside;
        sum->speed += face->area * face->speed;
        sum->excess += face->area * larger(0, face->crossing - 0.75 * face->bend * face->speed);
        sum->joints += face->joints;
        sum->flips += face->flips;
    }
    return sums;
}

static bool has_any_name(const Mesh *mesh, int boundary, const Names *names)
{
    for (size_t i = 0; names && i < names->count; i++)
        if (boundary_has_name(mesh, boundary, names->items[i]))
            return true;
    return false;
}

static void tell_of_grazed(const Mesh *mesh, const int *counts)
{
    char *list = NULL;
    for (size_t i = 0; i < mesh->boundary_names.count; i++)
        if (counts[i]) {
            char *item = text_format("%s (%d faces)", mesh->boundary_names.items[i], counts[i]);
            for (char *c = item; (c = strchr(c, '\t'));)
                *c = '+';
            text_list(&list, item);
            release(item);
        }
    if (list)
        inform("the flow only grazes these boundaries, so they are walls: %s; --wall names the walls instead", list);
    release(list);
}

WallFindings close_walls(const Flow *flow, WallRequest request, int32_t *closed)
{
    const Mesh *mesh = flow->mesh;
    const FlowDefinition *definition = flow->definition;
    Names named = names_split(request.named, ",");
    FOR_EACH (name, named)
        if (strcmp(*name, "none") != 0 && strcmp(*name, "all") != 0)
            check_boundary_name(mesh, "--wall", *name);
    bool is_data = definition->samples.time_count, all = names_find(&named, "all") >= 0;
    WallFindings findings = {.seal = true};
    Walls w = {.flow = flow, .mesh = mesh, .boundary = boundary_create(mesh)};
    w.faces = NEW(Crossing, w.boundary.sides.count);
    w.patches = NEW(int, w.boundary.sides.count);
    if (is_data)
        w.locator = locator_create(mesh);
    measure_crossings(&w);
    find_patches(&w);
    Crossing *sums = sum_patches(&w);
    double top_speed = definition->survey.speed / larger(definition->survey.top_factor, 1e-300);
    int *grazed = NEW(int, mesh->boundary_names.count);
    for (int index = 0; index < (int)w.boundary.sides.count; index++) {
        const Side *side = &w.boundary.sides.items[index];
        const Crossing *patch = &sums[forest_root(w.patches, index)];
        int boundary = -1 - mesh->neighbours[side->index];
        bool grazes = only_grazes(patch, is_data, top_speed), is_named = all || has_any_name(mesh, boundary, &named);
        bool is_given = is_named || (names_find(&named, "none") < 0 && has_any_name(mesh, boundary, request.declared));
        /* Where nothing crosses at all, only a projection has to be kept from crossing. */
        bool untouched = w.faces[index].crossing <= ROUND_OFF * top_speed,
             patch_untouched = patch->crossing <= ROUND_OFF * top_speed * patch->area;
        bool is_found = !request.named && grazes && !patch_untouched && !is_given && !(closed[side->cell] & DRY);
        if (is_given || is_found || (untouched && definition->divergence == PROJECT))
            closed[side->cell] |= 1 << side->face;
        grazed[boundary] += is_found;
        findings.crosses_named |= is_named && !grazes;
        findings.seal &= untouched || closed[side->cell] >> side->face & 1;
    }
    tell_of_grazed(mesh, grazed);
    boundary_free(&w.boundary);
    locator_free(&w.locator);
    names_free(&named);
    void *spent[] = {w.faces, w.patches, sums, grazed};
    for (int i = 0; i < LENGTH(spent); i++)
        release(spent[i]);
    return findings;
}
