/* Values over one coordinate variable for each axis. Staggered components meet on the lines of the cells' faces,
 * where each is exact across its own. */
#include <stdlib.h>

#include "base/knots.h"
#include "formats/cf/component.h"
#include "formats/cf/sgrid.h"

/* A coordinate made ascending, with the place of each value in the file. */
typedef struct {
    int count;
    double *knots;
    int *indices;
} Axis;

static void axis_free(Axis axis)
{
    release(axis.knots);
    release(axis.indices);
}

static Axis read_axis(const Netcdf *file, const Component *c, int role, double factor)
{
    int variable = c->dimensions[c->place[role]].coordinate, n = (int)c->shape.lengths[c->place[role]];
    double *values = netcdf_values(file, variable);
    for (int i = 1, wraps = role == ROLE_X && is_in_degrees(file, variable); i < n && wraps; i++)
        values[i] -= fabs(values[i] - values[i - 1]) > 300 ? 360 * round((values[i] - values[i - 1]) / 360) : 0;
    bool reversed = factor * values[0] > factor * values[n - 1];
    Axis axis = {n, NEW(double, n), NEW(int, n)};
    for (int i = 0; i < n; i++) {
        axis.indices[i] = reversed ? n - 1 - i : i;
        axis.knots[i] = factor * values[axis.indices[i]] + 0.0;
        if (!(fabs(axis.knots[i]) < 1e30) || (i && axis.knots[i] <= axis.knots[i - 1]))
            refuse("%s: %s must be finite and in order, and value %d is not", file->name,
                   netcdf_shape(file, variable).name, axis.indices[i]);
    }
    release(values);
    return axis;
}

/* Longitudes are turned to lie round the mesh's; those of a whole circle go on over its seam. */
static void wrap_longitudes(Axis *axis, double centre)
{
    int n = axis->count;
    double span = axis->knots[n - 1] - axis->knots[0], turns = 360 * round((centre - axis->knots[0] - span / 2) / 360);
    for (int i = 0; i < n; i++)
        axis->knots[i] += turns;
    if (span + 1.5 * span / (n - 1) < 360 || span > 720)
        return;
    while (n > 1 && axis->knots[n - 1] > axis->knots[0] + 360 - 1e-3)
        n--;
    Axis round = {3 * n, NEW(double, 3 * n), NEW(int, 3 * n)};
    for (int i = 0; i < round.count; i++) {
        int turn = i / n - 1;
        round.knots[i] = axis->knots[i % n] + 360 * turn;
        round.indices[i] = axis->indices[i % n];
    }
    axis_free(*axis);
    *axis = round;
}

/* z goes up, in the unit of x, unless the mesh itself is in depths. */
static double vertical_factor(const Netcdf *file, const Component *c, const Mesh *mesh)
{
    int z = c->dimensions[c->place[ROLE_Z]].coordinate, x = c->dimensions[c->place[ROLE_X]].coordinate;
    double ratio = metres_per_unit(file, z) > 0 && metres_per_unit(file, x) > 0
                       ? metres_per_unit(file, z) / metres_per_unit(file, x)
                       : 1;
    if (!attribute_has(file, z, "positive", "down"))
        return ratio;
    Axis depths = read_axis(file, c, ROLE_Z, ratio);
    double middle = (depths.knots[0] + depths.knots[depths.count - 1]) / 2,
           own = mesh ? box_centre(mesh_box(mesh)).z : -middle;
    axis_free(depths);
    return fabs(own - middle) < fabs(own + middle) ? ratio : -ratio;
}

static void orient_vertical_speed(const Netcdf *file, Component *w, double factor)
{
    bool file_goes_down = attribute_has(file, w->dimensions[w->place[ROLE_Z]].coordinate, "positive", "down");
    bool mesh_goes_down = file_goes_down && factor > 0;
    bool w_goes_down = attribute_has(file, w->variable, "standard_name", "downward") ||
                       attribute_has(file, w->variable, "positive", "down");
    w->scale = mesh_goes_down != w_goes_down ? -1 : 1;
    if (file_goes_down)
        inform("%s: its depths count downwards; the mesh's z is taken as %s, and %s as %s", file->name,
               mesh_goes_down ? "a depth too" : "minus the depth", w->shape.name, w_goes_down ? "downward" : "upward");
}

/* Two lines are kept beyond the mesh, for the cubics. */
static void choose_lines(Grid *grid, int role, Axis axis, const Mesh *mesh)
{
    int first = 0, end = axis.count;
    if (mesh) {
        Box box = mesh_box(mesh);
        first = (int)clamp(knot_before(axis.knots, axis.count, box.low.at[role]) - 2, 0, larger(0, axis.count - 4));
        end = (int)smaller(larger(knot_before(axis.knots, axis.count, box.high.at[role]) + 4, first + 4), axis.count);
    }
    grid->counts[role] = end - first;
    grid->lines[role] = NEW(double, end - first);
    for (int i = first; i < end && axis.knots; i++)
        grid->lines[role][i - first] = axis.knots[i];
}

static int find_place(const Component *c, Role role)
{
    for (int i = 0; i < c->shape.rank; i++)
        if (c->dimensions[i].role == role && c->shape.lengths[i] > 1)
            return i;
    return -1;
}

static void fill_soup(Soup *soup, const Grid *grid, int dimension)
{
    int nx = grid->counts[0], ny = grid->counts[1], nz = dimension == 3 ? grid->counts[2] : 1;
    if ((double)nx * ny * nz > MOST_CELLS)
        refuse("%s: its grid has more than %d points", soup->name, MOST_CELLS);
    memory_require(300.0 * nx * ny * nz, soup->name);
    for (int point = 0; point < nx * ny * nz; point++) {
        int i = point % nx, j = point / nx % ny, k = point / nx / ny;
        APPEND(soup->points, vector(grid->lines[0][i], grid->lines[1][j], dimension == 3 ? grid->lines[2][k] : 0));
        if (i + 1 == nx || j + 1 == ny || (dimension == 3 && k + 1 == nz))
            continue;
        int32_t corners[MOST_CORNERS];
        for (int c = 0; c < 1 << dimension; c++)
            corners[c] = point + (c & 1) + nx * ((c >> 1 & 1) + ny * (c >> 2));
        soup_add_cell(soup, (int64_t)soup->cells.count, dimension == 3 ? HEX : QUAD, 1, corners, 1U << dimension);
    }
}

static int find_earth_coordinate(const Netcdf *file, const Component *c, Role role)
{
    int dimensions[2] = {c->shape.dimensions[find_place(c, ROLE_X)], c->shape.dimensions[find_place(c, ROLE_Y)]};
    return find_coordinate(file, c->variable, role, IN_DEGREES, dimensions, 2);
}

/* Its values say nothing of where the points are: it counts them, or has no unit while other coordinates do. */
static bool has_index_axis(const Netcdf *file, const Component *c)
{
    int x = c->dimensions[find_place(c, ROLE_X)].coordinate;
    int dimensions[2] = {c->shape.dimensions[find_place(c, ROLE_X)], c->shape.dimensions[find_place(c, ROLE_Y)]};
    int other = find_coordinate(file, c->variable, ROLE_X, IN_ANY_UNIT, dimensions, 2);
    if (metres_per_unit(file, x) > 0 || attribute_has(file, x, "units", "degree"))
        return false;
    double unused;
    bool counts = attribute_has(file, x, "standard_name", "index");
    if (counts && other < 0 && speed_per_unit(file, c->variable, &unused) > 0 && sgrid_topology(file) < 0)
        refuse("%s: %s only counts the points of %s, and no variable says where they are; add the grid's 2D longitudes "
               "and latitudes, as with 'ncks -A -v lon_u,lat_u,lon_v,lat_v GRID.nc FILE.nc'",
               file->name, netcdf_shape(file, x).name, c->shape.name);
    return other >= 0 ? counts || is_in_degrees(file, other) || metres_per_unit(file, other) > 0
                      : counts && sgrid_topology(file) >= 0;
}

/* A longitude or latitude of the whole grid at the dataset's points, from any that lies over two of its axes. */
static double *read_on_lines(const Netcdf *file, const Component *u, Role role, const Grid *grid)
{
    int variable = find_earth_coordinate(file, u, role);
    for (int other = 0; other < variable_count(file) && variable < 0; other++)
        if (variable_role(file, other) == role && is_in_degrees(file, other) && netcdf_shape(file, other).rank == 2) {
            Component c = component_create(file, other);
            variable = find_place(&c, ROLE_X) >= 0 && find_place(&c, ROLE_Y) >= 0 ? other : -1;
        }
    if (variable < 0)
        return NULL;
    Component c = component_create(file, variable);
    c.place[ROLE_TIME] = -1;
    c.is_longitude = role == ROLE_X;
    for (int axis = 0; axis < 2; axis++) {
        if ((c.place[axis] = find_place(&c, (Role)axis)) < 0)
            refuse("%s: %s does not lie over the axes of %s", file->name, c.shape.name, u->shape.name);
        Axis own = read_axis(file, &c, axis, 1);
        if (axis == ROLE_X && is_in_degrees(file, c.dimensions[c.place[axis]].coordinate))
            wrap_longitudes(&own, grid->lines[0][grid->counts[0] / 2]);
        for (int i = 0; i < grid->counts[axis]; i++)
            APPEND(c.taps[axis], tap_between(own.knots, own.indices, own.count, 2, grid->lines[axis][i]));
        axis_free(own);
    }
    component_crop(&c);
    double *values = component_read(file, &c, 0);
    component_free(&c);
    return values;
}

/* Each component's own axis against the other's, which is that of the cells' centres. */
static bool find_face_sides(const Netcdf *file, Components *components)
{
    bool is_staggered = false;
    for (int k = 0; k < 2 && components->count >= 2; k++) {
        Component *own = &components->at[k], *other = &components->at[1 - k];
        double *faces = netcdf_slab(file, own->dimensions[own->place[k]].coordinate, (size_t[]){0}, (size_t[]){1});
        double *centres =
            netcdf_slab(file, other->dimensions[other->place[k]].coordinate, (size_t[]){0}, (size_t[]){2});
        double offset = (*faces - centres[0]) / (centres[1] - centres[0]);
        own->face_sides[k] = (offset > 0.1) - (offset < -0.1);
        is_staggered |= own->face_sides[k];
        release(faces);
        release(centres);
    }
    return is_staggered;
}

Placement lay_out_rectilinear(Dataset *dataset, const Netcdf *file, Components *components, const DataRequest *request)
{
    const Mesh *mesh = request->mesh;
    Component *all = components->at;
    for (int k = 0; k < components->count; k++)
        if (find_place(&all[k], ROLE_X) < 0 || find_place(&all[k], ROLE_Y) < 0 || has_index_axis(file, &all[k]))
            return (Placement){.x = NO_LAYOUT};
    int x = all->dimensions[find_place(all, ROLE_X)].coordinate;
    int dimension = mesh ? mesh->dimension
                    : components->count == 3 && find_place(all, ROLE_Z) >= 0 && !is_in_degrees(file, x) ? 3
                                                                                                        : 2;
    for (int k = 0; k < components->count; k++)
        for (int role = 0; role < dimension; role++)
            if ((all[k].place[role] = find_place(&all[k], (Role)role)) < 0)
                refuse("%s: %s has no z coordinate, and the mesh is 3D", file->name, all[k].shape.name);

    for (int role = 0; role < dimension; role++) {
        double factor = role == ROLE_Z ? vertical_factor(file, all, mesh) : 1;
        if (role == ROLE_Z && components->count == 3 && mesh)
            orient_vertical_speed(file, &all[2], factor);
        Axis axes[3] = {0};
        for (int k = 0; k < components->count; k++) {
            axes[k] = read_axis(file, &all[k], role, factor);
            if (role == ROLE_X && mesh && attribute_has(file, x, "units", "degree"))
                wrap_longitudes(&axes[k], box_centre(mesh_box(mesh)).x);
        }
        choose_lines(&dataset->grid, role, axes[role < components->count ? role : 0], mesh);
        for (int k = 0; k < components->count; k++) {
            for (int i = 0; i < dataset->grid.counts[role]; i++)
                APPEND(all[k].taps[role],
                       tap_between(axes[k].knots, axes[k].indices, axes[k].count, 4, dataset->grid.lines[role][i]));
            axis_free(axes[k]);
        }
    }
    if (!mesh)
        fill_soup(&dataset->soup, &dataset->grid, dimension);
    Placement placement = {.x = x, .kind = RECTILINEAR, .is_staggered = find_face_sides(file, components)};
    if (request->purpose == FOR_VELOCITY && !attribute_has(file, x, "units", "east")) {
        placement.longitudes = read_on_lines(file, all, ROLE_X, &dataset->grid);
        placement.latitudes = read_on_lines(file, all, ROLE_Y, &dataset->grid);
    }
    return placement;
}
