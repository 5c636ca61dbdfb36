/* Values over two dimensions, with an x and a y for each point. On a staggered grid they meet at the cells' corners. */
#include "formats/cf/component.h"

/* The variables of x and y, and the places of their dimensions in the component, the faster one first. */
static bool find_coordinates(const Netcdf *file, const Component *c, int *variables, int *places)
{
    for (places[0] = c->shape.rank - 1; places[0] > 0; places[0]--)
        for (places[1] = places[0] - 1; places[1] >= 0; places[1]--) {
            int dimensions[2] = {c->shape.dimensions[places[0]], c->shape.dimensions[places[1]]};
            variables[0] = find_coordinate(file, ROLE_X, dimensions, 2);
            variables[1] = find_coordinate(file, ROLE_Y, dimensions, 2);
            if (variables[0] >= 0 && variables[1] >= 0 && c->shape.lengths[places[0]] > 1 &&
                c->shape.lengths[places[1]] > 1)
                return true;
        }
    return false;
}

/* Between the corners lie one row more (ROMS), one fewer (WRF), or as many, each before its corner (NEMO). */
static void add_taps(Component *c, int axis, int corners, bool staggered)
{
    int count = (int)c->shape.lengths[c->place[axis]];
    double *knots = NEW(double, count);
    for (int i = 0; i < count; i++)
        knots[i] = i + (!staggered ? 0 : count < corners ? 0.5 : -0.5);
    for (int i = 0; i < corners; i++)
        APPEND(c->taps[axis], tap_between(knots, NULL, count, 2, i));
    release(knots);
}

/* The corners' own coordinates if the file has them, and otherwise those of u, moved as u is. */
static double *read_corners(const Netcdf *file, const Component *u, Role role, int variable, const int *dimensions,
                            const int *counts)
{
    int own = find_coordinate(file, role, dimensions, 2);
    Component c = component_create(file, own < 0 ? variable : own);
    c.place[ROLE_TIME] = -1;
    for (int axis = 0; axis < 2; axis++) {
        int dimension = own < 0 ? u->shape.dimensions[u->place[axis]] : dimensions[axis];
        for (int i = 0; i < c.shape.rank; i++)
            c.place[axis] = c.shape.dimensions[i] == dimension ? i : c.place[axis];
        if (c.place[axis] < 0)
            refuse("%s: %s does not lie over the dimensions of %s", file->name, c.shape.name, u->shape.name);
        add_taps(&c, axis, counts[axis], dimension != dimensions[axis]);
    }
    component_crop(&c);
    double *values = component_read(file, &c, 0);
    component_free(&c);
    return values;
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

int lay_out_curvilinear(Dataset *dataset, const Netcdf *file, Components *components, const DataRequest *request)
{
    Component *all = components->at;
    int variables[3][2], places[3][2], dimensions[2], counts[2];
    for (int k = 0; k < components->count && k < 2; k++)
        if (!find_coordinates(file, &all[k], variables[k], places[k]))
            return NO_LAYOUT;
    if (request->mesh && request->mesh->dimension == 3)
        refuse("%s: a curvilinear grid drives only a 2D mesh; choose a level with --velocity-at", file->name);
    for (; components->count > 2; components->count--)
        component_free(&all[2]);
    for (int axis = 0; axis < 2; axis++) {
        int k = axis % components->count;
        dimensions[axis] = all[k].shape.dimensions[places[k][axis]];
        counts[axis] = (int)all[k].shape.lengths[places[k][axis]];
    }
    if ((double)counts[0] * counts[1] > MOST_CELLS || dimensions[0] == dimensions[1])
        refuse("%s: its grid has more than %d points, or its components list their dimensions differently", file->name,
               MOST_CELLS);
    for (int k = 0; k < components->count; k++)
        for (int axis = 0; axis < 2; axis++) {
            all[k].place[axis] = places[k][axis];
            add_taps(&all[k], axis, counts[axis], all[k].shape.dimensions[places[k][axis]] != dimensions[axis]);
        }
    double *x = read_corners(file, all, ROLE_X, variables[0][0], dimensions, counts);
    double *y = read_corners(file, all, ROLE_Y, variables[0][1], dimensions, counts);
    fill_soup(&dataset->soup, x, y, counts, is_longitude(file, variables[0][0]), request->mesh);
    release(x);
    release(y);
    return variables[0][0];
}
