/* Values over two dimensions, with an x and a y for each point. On a staggered grid they meet at the cells' corners. */
#include "formats/cf/component.h"
#include "formats/cf/sgrid.h"

/* Where a variable's values lie among the corners. */
typedef struct {
    int dimensions[2];  /* the faster one first */
    int coordinates[2]; /* the variables of x and y */
    double offsets[2];  /* of its first value from the first corner, in cells */
} Lattice;

static int place_of(const NetcdfShape *shape, int dimension)
{
    for (int i = 0; i < shape->rank; i++)
        if (shape->dimensions[i] == dimension)
            return i;
    return -1;
}

static int length_of(const Netcdf *file, int dimension)
{
    size_t length = 0;
    nc_inq_dimlen(file->id, dimension, &length);
    return (int)smaller((double)length, INT32_MAX);
}

static UnitKind unit_of(const Netcdf *file, int variable)
{
    return is_in_degrees(file, variable) ? IN_DEGREES : IN_LENGTHS;
}

static bool find_pair(const Netcdf *file, int owner, UnitKind unit, Lattice *lattice)
{
    int x = lattice->coordinates[0] = find_coordinate(file, owner, ROLE_X, unit, lattice->dimensions, 2);
    lattice->coordinates[1] =
        x < 0 ? -1 : find_coordinate(file, owner, ROLE_Y, unit_of(file, x), lattice->dimensions, 2);
    return lattice->coordinates[1] >= 0;
}

static bool find_own_lattice(const Netcdf *file, const Component *c, UnitKind unit, Lattice *lattice)
{
    for (int fast = c->shape.rank - 1; fast > 0; fast--)
        for (int slow = fast - 1; slow >= 0; slow--) {
            *lattice = (Lattice){.dimensions = {c->shape.dimensions[fast], c->shape.dimensions[slow]}};
            if (c->shape.lengths[fast] > 1 && c->shape.lengths[slow] > 1 && find_pair(file, c->variable, unit, lattice))
                return true;
        }
    return false;
}

/* For `count` corners from the `first`. A coordinate need not vary along both axes. */
static void add_taps(Component *c, const Lattice *lattice, int axis, double first, int count)
{
    int place = c->place[axis] = place_of(&c->shape, lattice->dimensions[axis]);
    int length = place < 0 ? 1 : (int)c->shape.lengths[place];
    double *knots = NEW(double, length);
    for (int i = 0; i < length; i++)
        knots[i] = i + lattice->offsets[axis];
    for (int i = 0; i < count; i++)
        APPEND(c->taps[axis], length == 1 ? (Tap){1, {0}, {1}} : tap_between(knots, NULL, length, 2, first + i));
    release(knots);
}

/* One coordinate at a block of corners. */
static double *read_coordinate(const Netcdf *file, const Lattice *lattice, int role, const int *first,
                               const int *counts)
{
    Component c = component_create(file, lattice->coordinates[role]);
    c.place[ROLE_TIME] = -1;
    c.is_longitude = role == ROLE_X && is_in_degrees(file, c.variable);
    for (int axis = 0; axis < 2; axis++)
        add_taps(&c, lattice, axis, first[axis], counts[axis]);
    component_crop(&c);
    double *values = component_read(file, &c, 0);
    component_free(&c);
    return values;
}

/* The four points of a cell, by the lattice's own indices. */
static void read_middle(const Netcdf *file, const Lattice *lattice, const int *first, Vector *points)
{
    for (int role = 0; role < 2; role++) {
        double *values = read_coordinate(file, lattice, role, first, (int[]){2, 2});
        for (int k = 0; k < 4; k++)
            points[k].at[role] = values[k];
        release(values);
    }
}

/* How many cells v's points lie beyond u's of the same indices, to the nearest half, by their coordinates. */
static bool measure_stagger(const Netcdf *file, const Lattice *u, const Lattice *v, double *stagger)
{
    int first[2] = {(length_of(file, u->dimensions[0]) - 2) / 2, (length_of(file, u->dimensions[1]) - 2) / 2};
    Vector own[4] = {0}, other[4] = {0}, steps[3];
    read_middle(file, u, first, own);
    read_middle(file, v, first, other);
    const Vector ends[3] = {own[1], own[2], other[0]};
    for (int k = 0; k < 3; k++) {
        steps[k] = minus(ends[k], own[0]);
        steps[k].x = is_in_degrees(file, u->coordinates[0]) ? remainder(steps[k].x, 360) : steps[k].x;
    }
    double area = cross(steps[0], steps[1]).z;
    stagger[0] = round(2 * cross(steps[2], steps[1]).z / area) / 2;
    stagger[1] = round(2 * cross(steps[0], steps[2]).z / area) / 2;
    return fabs(stagger[0]) <= 2 && fabs(stagger[1]) <= 2;
}

/* Between the corners lie one row more (ROMS), one fewer (WRF), or as many, each before its corner (NEMO). */
static double usual_offset(const Netcdf *file, int dimension, int of_corners)
{
    return dimension == of_corners ? 0 : length_of(file, dimension) < length_of(file, of_corners) ? 0.5 : -0.5;
}

/* The corners are in u's columns and v's rows. */
static bool place_by_coordinates(const Netcdf *file, const Components *components, Lattice *own, Lattice *corners)
{
    if (!find_own_lattice(file, &components->at[0], IN_ANY_UNIT, &own[0]))
        return false;
    UnitKind unit = unit_of(file, own[0].coordinates[0]);
    if (!find_own_lattice(file, &components->at[components->count > 1], unit, &own[1]))
        return false;
    if (coordinate_has_rival(file, components->at->variable, own[0].coordinates[0], own[0].dimensions, 2))
        warn("%s: %s has no coordinates attribute to choose among several like %s, so that one is taken", file->name,
             components->at->shape.name, netcdf_shape(file, own[0].coordinates[0]).name);
    double stagger[2];
    bool is_measured = measure_stagger(file, &own[0], &own[1], stagger);
    if (!is_measured && sgrid_topology(file) >= 0)
        return false;
    own[0].offsets[1] = is_measured ? -stagger[1] : usual_offset(file, own[0].dimensions[1], own[1].dimensions[1]);
    own[1].offsets[0] = is_measured ? stagger[0] : usual_offset(file, own[1].dimensions[0], own[0].dimensions[0]);
    *corners = (Lattice){.dimensions = {own[0].dimensions[0], own[1].dimensions[1]}};
    return true;
}

static bool place_by_sgrid(const Netcdf *file, const Components *components, Lattice *own, Lattice *corners)
{
    Sgrid grid;
    if (!sgrid_read(file, &grid))
        return false;
    *corners = (Lattice){
        {grid.node_dimensions[0], grid.node_dimensions[1]}, {grid.coordinates[0], grid.coordinates[1]}, {0, 0}};
    for (int k = 0; k < 2; k++) {
        const NetcdfShape *shape = &components->at[k % components->count].shape;
        own[k] = (Lattice){.dimensions = {-1, -1}, .coordinates = {-1, -1}};
        for (int i = 0, axis; i < shape->rank; i++) {
            double offset;
            if (sgrid_place(file, &grid, shape->dimensions[i], &axis, &offset))
                own[k].dimensions[axis] = shape->dimensions[i], own[k].offsets[axis] = offset;
        }
        if (own[k].dimensions[0] < 0 || own[k].dimensions[1] < 0)
            return false;
    }
    return true;
}

/* The corners' own coordinates if the file has them, and otherwise those of u, moved as u is. */
static bool find_source(const Netcdf *file, int u, const Lattice *own, const Lattice *corners, UnitKind unit,
                        Lattice *source)
{
    bool are_apart = corners->dimensions[1] != own[0].dimensions[1] && corners->dimensions[0] != own[1].dimensions[0];
    *source = *corners;
    if ((are_apart || own[0].coordinates[0] < 0) && find_pair(file, NO_OWNER, unit, source))
        return true;
    *source = own[0];
    return find_pair(file, u, unit, source);
}

static void fill_soup(Soup *soup, const double *x, const double *y, const int *counts, bool wraps, const Mesh *mesh)
{
    int nx = counts[0], middle = counts[1] / 2 * nx + nx / 2;
    double centre = mesh ? box_centre(mesh_box(mesh)).x : x[middle];
    for (int point = 0; point < nx * counts[1]; point++)
        APPEND(soup->points, vector(x[point] - (wraps && isfinite(centre) ? 360 * round((x[point] - centre) / 360) : 0),
                                    y[point], 0));
    for (int point = 0, number = 0; point < nx * (counts[1] - 1); point++) {
        int32_t corners[4] = {point, point + 1, point + nx, point + nx + 1};
        if (point % nx == nx - 1)
            continue;
        bool whole = true;
        for (int c = 0; c < 4; c++)
            whole &= distance(soup->points.items[corners[c]], soup->points.items[point]) < (wraps ? 180 : INFINITY);
        if (whole)
            soup_add_cell(soup, number, QUAD, 1, corners, 4);
        number++;
    }
}

static void place_components(Components *components, const Lattice *own, const int *counts)
{
    for (int k = 0; k < components->count; k++) {
        Component *c = &components->at[k];
        for (int axis = 0; axis < 2; axis++) {
            if (own[0].offsets[1] != 0 && own[1].offsets[0] != 0 && own[k].offsets[k] == 0) {
                add_taps(c, &own[k], axis, 0.5, counts[axis] - 1);
                c->centre_taps[axis] = c->taps[axis];
                c->taps[axis] = (Taps){0};
            }
            add_taps(c, &own[k], axis, 0, counts[axis]);
        }
        double to_centres = own[1 - k].offsets[k] - own[k].offsets[k];
        c->face_sides[k] = (to_centres < 0) - (to_centres > 0);
    }
}

Placement lay_out_curvilinear(Dataset *dataset, const Netcdf *file, Components *components, const DataRequest *request)
{
    Component *all = components->at;
    Lattice own[2], corners, source;
    bool by_coordinates = place_by_coordinates(file, components, own, &corners);
    if (!by_coordinates && !place_by_sgrid(file, components, own, &corners))
        return (Placement){.x = NO_LAYOUT};
    if (request->mesh && request->mesh->dimension == 3)
        refuse("%s: a curvilinear grid drives only a 2D mesh; choose a level with --velocity-at", file->name);
    for (; components->count > 2; components->count--)
        component_free(&all[2]);
    int first[2] = {0, 0}, counts[2] = {length_of(file, corners.dimensions[0]), length_of(file, corners.dimensions[1])};
    if ((double)counts[0] * counts[1] > MOST_CELLS || counts[0] < 2 || counts[1] < 2 ||
        corners.dimensions[0] == corners.dimensions[1])
        refuse("%s: its grid has no cells or more than %d points, or its components list their dimensions differently",
               file->name, MOST_CELLS);
    place_components(components, own, counts);
    source = corners;
    if (by_coordinates)
        find_source(file, all->variable, own, &corners, unit_of(file, own[0].coordinates[0]), &source);
    double *x = read_coordinate(file, &source, ROLE_X, first, counts),
           *y = read_coordinate(file, &source, ROLE_Y, first, counts);
    Placement placement = {.x = source.coordinates[0],
                           .kind = CURVILINEAR,
                           .is_staggered = all[0].face_sides[0] || all[components->count - 1].face_sides[1]};
    fill_soup(&dataset->soup, x, y, counts, is_in_degrees(file, placement.x), request->mesh);
    release(x);
    release(y);
    if (request->purpose == FOR_VELOCITY && !is_in_degrees(file, placement.x) &&
        find_source(file, all->variable, own, &corners, IN_DEGREES, &source)) {
        placement.longitudes = read_coordinate(file, &source, ROLE_X, first, counts);
        placement.latitudes = read_coordinate(file, &source, ROLE_Y, first, counts);
    }
    return placement;
}
