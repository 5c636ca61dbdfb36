#include "shape/shape.h"

/* Lattices for the edge. A coarse one finds the cells to look in. */
enum { FINE_DIVISIONS_2D = 8, FINE_DIVISIONS_3D = 3, COARSE_DIVISIONS = 2 };

static const double FAR = 1e30;

static double solid_distance(const void *context, int place, Vector x)
{
    const Shape *shape = context;
    Solid solid = shape->solids[place];
    return solid.surface ? surface_distance(solid.surface, x)
                         : polygons_distance(solid.polygons, x, shape->mesh->on_sphere);
}

Shape *shape_create(ShapeDefinition definition, const MeshPartition *partition, double cell_size)
{
    const Mesh *mesh = partition->mesh;
    Shape *shape = NEW(Shape, 1);
    *shape = (Shape){.partition = *partition,
                     .mesh = mesh,
                     .surface_count = formula_file_count(definition.text),
                     .size = cell_size,
                     .time = NAN};
    const SurfaceSet *set = definition.surfaces;
    int first = definition.first_surface;
    if (first < 0 || first + shape->surface_count > set->count)
        refuse("%s: the state lacks the surfaces that '%s' names; run frpcpf-init again", definition.option,
               definition.text);
    shape->solids = NEW(Solid, shape->surface_count);
    const Facet *facets = set->facets;
    const char *text = definition.text;
    for (int i = 0; i < first + shape->surface_count; facets += set->sizes[i++]) {
        if (i < first)
            continue;
        NamedFile file = formula_next_file(&text);
        if (file.is_polygon)
            shape->solids[i - first].polygons = polygons_create(facets, set->sizes[i]);
        else
            shape->solids[i - first].surface = surface_create(facets, set->sizes[i], mesh->dimension);
        release(file.path);
    }
    shape->formula = formula_create_scalar(definition.option, definition.text, &(Solids){solid_distance, shape});
    shape->formula->direction = definition.direction;
    return shape;
}

void shape_free(Shape *shape)
{
    if (!shape)
        return;
    formula_free(shape->formula);
    for (int i = 0; i < shape->surface_count; i++)
        if (shape->solids[i].surface)
            surface_free(shape->solids[i].surface);
        else
            polygons_free(shape->solids[i].polygons);
    release(shape->solids);
    edge_free(&shape->edge);
    release(shape);
}

/* Far along the periodic directions the formula shows its background: a drop's images are united where that is
 * outside, and a bubble's are intersected where it is inside. A half space has no images. */
static double level_with_images(const Shape *shape, Vector x, double t)
{
    const Periods *periods = &shape->partition.periods;
    x = periods_wrap(periods, x);
    double level = formula_value(shape->formula, x, t);
    Vector far = combine((double[]){5, 8, 17}, periods->shift, periods->count);
    double ahead = formula_value(shape->formula, plus(x, far), t),
           behind = formula_value(shape->formula, minus(x, far), t);
    if (!(ahead * behind > 0))
        return level;
    int images = periods->count == 1 ? 3 : periods->count == 2 ? 9 : 27;
    for (int image = 0; image < images; image++) {
        int turns[3] = {image % 3 - 1, image / 3 % 3 - 1, image / 9 - 1};
        Vector shift = combine((double[]){turns[0], turns[1], turns[2]}, periods->shift, periods->count);
        double other = 2 * image + 1 == images ? level : formula_value(shape->formula, plus(x, shift), t);
        level = ahead > 0 ? smaller(other, level) : larger(other, level);
    }
    return level;
}

double shape_level(const Shape *shape, Vector x, double t)
{
    double level =
        shape->partition.periods.count ? level_with_images(shape, x, t) : formula_value(shape->formula, x, t);
    if (isnan(level))
        refuse_soon("%s: '%s' is not a number at (%g, %g, %g)", shape->formula->option, shape->formula->text, x.x, x.y,
                    x.z);
    return isnan(level) ? -1e100 : clamp(level, -1e100, 1e100);
}

static double level_now(const Shape *shape, Vector x)
{
    return shape_level(shape, x, shape->time);
}

typedef struct {
    const Shape *shape;
    CellMap map;
} ShapeInCell;

static void enter_cell(const void *context, int cell, void *workspace)
{
    ShapeInCell *in = workspace;
    in->shape = context;
    cell_map(in->shape->mesh, cell, &in->map);
}

static double level_in_cell(const void *workspace, Vector xi)
{
    const ShapeInCell *in = workspace;
    return level_now(in->shape, map_position(&in->map, xi));
}

/* A distance tells at once. Any other formula must keep clear of zero, against its own variation. */
static bool may_be_cut(const Shape *shape, int cell)
{
    const Mesh *mesh = shape->mesh;
    if (shape->formula->is_distance)
        return fabs(level_now(shape, cell_centre(mesh, cell))) < 0.7 * box_diagonal(cell_box(mesh, cell));
    ShapeInCell in;
    Vector xi[MOST_CELL_NODES], centre = cell_info(mesh, cell)->centre;
    enter_cell(shape, cell, &in);
    lattice_points(in.map.kind, COARSE_DIVISIONS, xi);
    double low = INFINITY, high = -INFINITY;
    for (int i = 0; i < lattice_size(in.map.kind, COARSE_DIVISIONS); i++) {
        double level = level_in_cell(&in, along(xi[i], 1e-4, minus(centre, xi[i])));
        low = smaller(low, level);
        high = larger(high, level);
    }
    return (low > 0) != (high > 0) || smaller(fabs(low), fabs(high)) < (high - low) / 2;
}

Edge shape_trace(const Shape *shape, int divisions)
{
    const Mesh *mesh = shape->mesh;
    bool *seeds = NEW(bool, mesh->cell_count), *inside = NEW(bool, mesh->cell_count);
#pragma omp parallel for schedule(dynamic, 256) if (!shape->moves)
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        seeds[cell] = (!shape->moves || cell_touches_boundary(mesh, cell)) && may_be_cut(shape, cell);
        inside[cell] = !shape->moves && level_now(shape, cell_centre(mesh, cell)) > 0;
    }
    if (!shape->moves)
        mesh_partition_mark_changes(&shape->partition, inside, seeds);
    Region region = {.context = shape,
                     .size = sizeof(ShapeInCell),
                     .enter = enter_cell,
                     .level = level_in_cell,
                     .divisions = divisions,
                     .precision = 1e-6};
    Edge edge = edge_trace_partition(&shape->partition, &region, seeds, !shape->moves, NULL);
    release(seeds);
    release(inside);
    return edge;
}

/* A ball or a box that holds part of the mesh, and keeps clear of its boundary, has its whole edge in it. */
static bool lies_within_mesh(const Shape *shape)
{
    const Mesh *mesh = shape->mesh;
    bool holds_some = false, is_near = !shape->formula->is_one_primitive || shape->surface_count;
    for (int cell = 0; cell < mesh->cell_count && !is_near; cell++) {
        holds_some = holds_some || level_now(shape, cell_centre(mesh, cell)) > 0;
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            if (mesh->neighbours[index] < 0 || mesh->links[index] & LINK_PERIODIC)
                is_near |= level_now(shape, face_centre(mesh, cell, face)) > -0.5 * box_diagonal(cell_box(mesh, cell));
        }
    }
    return !team_any(shape->partition.team, is_near) && team_any(shape->partition.team, holds_some);
}

/* Periodic images may touch, so a seam counts as a boundary. */
static bool is_plain(const Shape *shape)
{
    const Mesh *mesh = shape->mesh;
    if (!shape->formula->is_one_primitive ||
        (shape->surface_count && surface_has_buried_facets(shape->solids[0].surface)))
        return false;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            if (mesh->neighbours[index] >= 0 && !(mesh->links[index] & LINK_PERIODIC))
                continue;
            double level = level_now(shape, face_centre(mesh, cell, face));
            if (fabs(level) > shape->reach)
                continue;
            /* It is harmless where the formula's edge lies within the mesh and not beyond the face. */
            Vector inwards = scaled(-0.1 * shape->size, unit(face_area_vector(mesh, cell, face)));
            if (fabs(level) < 0.2 * shape->size ||
                fabs(level_now(shape, plus(face_centre(mesh, cell, face), inwards))) > fabs(level) + 0.05 * shape->size)
                return false;
        }
    return true;
}

void shape_prepare(Shape *shape, double time, double reach, bool at_boundary)
{
    if (!isnan(shape->time) && (time == shape->time || !shape->formula->uses_time))
        return;
    shape->time = time;
    shape->reach = reach;
    shape->moves = at_boundary && shape->formula->uses_time;
    shape->is_plain = !shape->moves && (!team_any(shape->partition.team, !is_plain(shape)) || lies_within_mesh(shape));
    edge_free(&shape->edge);
    if (!shape->is_plain)
        shape->edge = shape_trace(shape, shape->mesh->dimension == 2 ? FINE_DIVISIONS_2D : FINE_DIVISIONS_3D);
}

static Vector gradient_at(const Shape *shape, Vector x)
{
    Vector gradient = {0};
    double step = 1e-5 * shape->size;
    for (int axis = 0; axis < shape->mesh->dimension; axis++)
        gradient.at[axis] = (level_now(shape, along(x, step, axis_vector(axis))) -
                             level_now(shape, along(x, -step, axis_vector(axis)))) /
                            (2 * step);
    return gradient;
}

/* Whether a path along `inwards` enters the region at x. */
static bool enters_at(const Shape *shape, Vector x, Vector inwards)
{
    Vector step = scaled(1e-6 * shape->size, unit(inwards));
    return is_finite(step) && is_finite(x) && level_now(shape, plus(x, step)) > 0 &&
           level_now(shape, minus(x, step)) <= 0;
}

/* f / |grad f|, if the edge really is that far along the gradient; otherwise NaN. */
static double straight_distance(const Shape *shape, Vector x, double level)
{
    Vector gradient = gradient_at(shape, x);
    double slope = norm(gradient), d = level / (fabs(slope - 1) < 1e-6 ? 1 : slope);
    return fabs(d) < shape->reach && enters_at(shape, along(x, -d, unit(gradient)), gradient) ? fabs(d) : NAN;
}

/* Slides a point along a smooth edge to the one nearest to x, even beyond the mesh, so that an interface meets a wall
 * unbent. NaN if it does not settle. */
static double polished_distance(const Shape *shape, Vector x, Vector foot)
{
    double before = INFINITY, gain = 1;
    Vector first_normal = {0};
    for (int iteration = 0; iteration < 40 && distance(x, foot) < 2 * shape->reach; iteration++) {
        Vector gradient = gradient_at(shape, foot), normal = unit(gradient);
        double off = level_now(shape, foot) / norm(gradient);
        first_normal = iteration ? first_normal : normal;
        if (!isfinite(off) || !(dot(normal, first_normal) > 0.8)) /* round a corner lies another edge, or a wall */
            break;
        foot = along(foot, -off, normal);
        Vector slide = along(minus(x, foot), -dot(minus(x, foot), normal), normal);
        if (fabs(off) < 1e-6 * shape->size && norm(slide) < 1e-4 * larger(distance(x, foot), 1e-4 * shape->size))
            return enters_at(shape, foot, normal) ? fabs(dot(minus(x, foot), normal)) : NAN;
        gain *= norm(slide) > 0.7 * before ? 0.6 : 1; /* outside a tight bend a whole slide overshoots */
        if (gain < 0.05)
            break;
        before = norm(slide);
        foot = along(foot, gain, slide);
    }
    return NAN;
}

/* A piece of the edge lies within this fraction of its size of the true one. */
static const double PIECE_SLACK = 0.02;

static double unsigned_distance(const Shape *shape, Vector x, double level, bool polishes)
{
    bool is_bound = shape->formula->is_distance; /* such a formula never overstates the distance */
    if (is_bound && fabs(level) > shape->reach)
        return fabs(level);
    /* What moves is seen coming, before it reaches the mesh. */
    double d = shape->moves && fabs(level) > 1e-9 * shape->size ? straight_distance(shape, x, level) : NAN;
    d = shape->moves && isnan(d) && fabs(level) > 1e-9 * shape->size ? polished_distance(shape, x, x) : d;
    if (!isnan(d))
        return d;
    Foot foot = edge_foot(&shape->edge, x, shape->reach);
    if (isinf(foot.distance))
        return FAR;
    if (is_bound && fabs(level) > foot.distance - PIECE_SLACK * foot.size)
        return fabs(level);
    if (!polishes)
        return foot.distance;
    /* The pieces cut corners by up to their own size. */
    double slack = larger(foot.size, 0.1 * shape->size);
    bool may_be_on_seam = fabs(level) < 1e-7 * shape->size;
    d = may_be_on_seam ? NAN : straight_distance(shape, x, level);
    if (fabs(d - foot.distance) < slack && d < foot.distance + 1e-3 * slack)
        return d;
    d = polished_distance(shape, x, foot.x);
    return d < foot.distance + 0.1 * slack ? d : foot.distance;
}

static double signed_distance(const Shape *shape, Vector x, const Vector *inside, bool polishes)
{
    double level = level_now(shape, x), side = level;
    if (shape->is_plain)
        return level;
    if (fabs(level) < 1e-7 * shape->size) /* perhaps on a seam */
        side = level_now(shape, along(inside ? *inside : x, 1e-9 * shape->size, odd_direction(shape->mesh->dimension)));
    return (side > 0 ? 1 : -1) * unsigned_distance(shape, x, level, polishes);
}

double shape_distance(const Shape *shape, Vector x)
{
    return signed_distance(shape, x, NULL, true);
}

double shape_distance_beside(const Shape *shape, Vector x, Vector inside)
{
    return signed_distance(shape, x, &inside, true);
}

double shape_rough_distance(const Shape *shape, Vector x)
{
    return signed_distance(shape, x, NULL, false);
}
