#include "formats/cf/turning.h"

#include <string.h>

#include "formats/cf/conventions.h"

static const double RADIANS = M_PI / 180;
/* A turn of the grid that is worth a warning, as a sine, and the scales that a projection of a region can have. */
static const double NOTABLE_TURN = 0.035, LEAST_SCALE = 0.1, MOST_SCALE = 20;

typedef enum { EAST_AND_NORTH, ALONG_GRID, UNTOLD } Axes;

typedef struct {
    const Dataset *dataset;
    const Placement *placement;
    GridMapping mapping;
    size_t counts[2];
    double metres; /* in a unit of x */
} Sheet;

static bool has_any_variable(const Netcdf *file, const char *names)
{
    char name[NC_MAX_NAME + 1];
    bool found = false;
    for (int variable = 0; variable < variable_count(file) && !found; variable++)
        found = nc_inq_varname(file->id, variable, name) == NC_NOERR && is_among(name, names);
    return found;
}

/* The surest signs go first. GRIB's flag is surer than the standard name that its converters add. */
static Axes find_axes(const Netcdf *file, const Component *u, const Placement *placement, const DataRequest *request)
{
    const char *asked = request_value(request, "axes");
    if (asked)
        return (Axes)parse_choice("--velocity-at axes", asked, (const char *const[]){"earth", "grid", NULL});
    double flag = netcdf_number(file, u->variable, "GRIB_uvRelativeToGrid", -1);
    if (flag >= 0)
        return flag > 0 ? ALONG_GRID : EAST_AND_NORTH;
    if (attribute_has(file, u->variable, "standard_name", "eastward"))
        return attribute_has(file, u->variable, "standard_name", "grid_eastward") ? ALONG_GRID : EAST_AND_NORTH;
    if (attribute_has(file, u->variable, "standard_name", "x_") || placement->is_staggered ||
        attribute_has(file, u->variable, "long_name", "grid"))
        return ALONG_GRID;
    if (attribute_has(file, u->variable, "long_name", "east") || strcasestr(u->shape.name, "east"))
        return EAST_AND_NORTH;
    if (has_any_variable(file, "sinalpha cosalpha angle anglet anglecs anglesn angle_dx cos_rot sin_rot"))
        return ALONG_GRID;
    return attribute_has(file, u->variable, "long_name", "zonal") ? EAST_AND_NORTH : UNTOLD;
}

static Vector mesh_point(const Sheet *s, size_t index)
{
    const Grid *grid = &s->dataset->grid;
    return grid->counts[0] ? vector(grid->lines[0][index % s->counts[0]], grid->lines[1][index / s->counts[0]], 0)
                           : s->dataset->soup.points.items[index];
}

/* In metres from the Earth's centre, which has no trouble with the poles or the date line. */
static Vector in_space(const GridMapping *earth, double longitude, double latitude)
{
    double squashing = (1 - earth->flattening) * (1 - earth->flattening), sine = sin(latitude * RADIANS),
           cosine = cos(latitude * RADIANS);
    double radius = earth->radius / sqrt(cosine * cosine + squashing * sine * sine);
    return scaled(radius,
                  vector(cosine * cos(longitude * RADIANS), cosine * sin(longitude * RADIANS), squashing * sine));
}

/* The grid's step along an axis, in metres: as the mesh has it, and eastwards and northwards on the ground. */
static void find_steps(const Sheet *s, size_t index, int axis, Vector *in_mesh, Vector *on_ground)
{
    size_t stride = axis ? s->counts[0] : 1, at = axis ? index / s->counts[0] : index % s->counts[0];
    size_t before = index - (at ? stride : 0), after = index + (at + 1 < s->counts[axis] ? stride : 0);
    *in_mesh = scaled(s->metres, minus(mesh_point(s, after), mesh_point(s, before)));
    in_mesh->x *= s->dataset->on_sphere ? cos(mesh_point(s, index).y * RADIANS) : 1;
    *on_ground = *in_mesh;
    const double *lon = s->placement->longitudes, *lat = s->placement->latitudes;
    if (!lon || !lat)
        return;
    Vector step = minus(in_space(&s->mapping, lon[after], lat[after]), in_space(&s->mapping, lon[before], lat[before]));
    Vector east = vector(-sin(lon[index] * RADIANS), cos(lon[index] * RADIANS), 0);
    Vector up = in_space(&(GridMapping){.radius = 1}, lon[index], lat[index]);
    *on_ground = vector(dot(step, east), dot(step, cross(up, east)), 0);
}

typedef struct {
    double turn;   /* of the grid from east, as a sine, at its largest */
    size_t faults; /* points whose scale no projection would have */
} Findings;

/* Each component's direction on the ground is a sum of the two steps, and the same sum is its image in the mesh. */
static void find_images(const Sheet *s, size_t index, Axes axes, bool scales, Vector *images, Findings *findings)
{
    Vector in_mesh[2], on_ground[2];
    for (int axis = 0; axis < 2; axis++)
        find_steps(s, index, axis, &in_mesh[axis], &on_ground[axis]);
    double area = cross(on_ground[0], on_ground[1]).z;
    findings->turn = fmax(findings->turn, fmin(fabs(unit(on_ground[0]).y), fabs(unit(on_ground[0]).x)));
    bool is_fault = false;
    for (int k = 0; k < 2; k++) {
        Vector direction = axes == ALONG_GRID ? unit(on_ground[k]) : axis_vector(k);
        const double weights[2] = {cross(direction, on_ground[1]).z / area, cross(on_ground[0], direction).z / area};
        images[k] = scales ? combine(weights, in_mesh, 2) : axes == ALONG_GRID ? unit(in_mesh[k]) : axis_vector(k);
        is_fault |= scales && !(norm(images[k]) > LEAST_SCALE && norm(images[k]) < MOST_SCALE);
    }
    findings->faults += is_fault;
    if (is_fault || !is_finite(images[0]) || !is_finite(images[1]))
        images[0] = images[1] = vector(0, 0, 0);
}

static void check_without_angles(const Netcdf *file, const Component *u, const GridMapping *mapping, Axes axes)
{
    NetcdfShape shape = netcdf_shape(file, mapping->variable);
    if (axes == EAST_AND_NORTH)
        refuse(
            "%s: %s points east and its grid is mapped by %s, but no 2D longitudes and latitudes show how the grid is "
            "turned; add them, as with 'cdo setgridtype,curvilinear', or ignore the turn with --velocity-at axes=grid",
            file->name, u->shape.name, shape.name);
    if (mapping->kind == PROJECTED)
        inform("%s: has no 2D longitudes and latitudes, so the scale of its projection, %s, is taken as 1", file->name,
               shape.name);
}

static const char *frame_text(Axes axes, bool scales, const Dataset *dataset)
{
    if (scales)
        return axes == ALONG_GRID ? "along the grid and scaled to its mapping"
                                  : "east and north, turned and scaled to the grid's mapping";
    return axes == ALONG_GRID                             ? "along the grid"
           : axes == EAST_AND_NORTH || dataset->on_sphere ? "east and north"
                                                          : NULL;
}

Turning find_turning(Dataset *dataset, const Netcdf *file, const Components *components, const Placement *placement,
                     const DataRequest *request)
{
    const Component *u = components->at;
    Sheet s = {dataset,
               placement,
               find_grid_mapping(file, u),
               {u->taps[0].count, u->taps[1].count},
               dataset->on_sphere ? METRES_PER_DEGREE : metres_per_unit(file, placement->x)};
    bool is_rotated = s.mapping.kind == ROTATED ||
                      (placement->x >= 0 && attribute_is(file, placement->x, "standard_name", "grid_longitude"));
    bool is_mapped = is_in_degrees(file, placement->x)
                         ? is_rotated && !attribute_has(file, placement->x, "units", "east")
                         : s.mapping.kind == PROJECTED;
    bool scales = placement->longitudes && placement->latitudes && (s.metres > 0 || is_mapped);
    s.metres = s.metres > 0 ? s.metres : 1;
    Axes axes = find_axes(file, u, placement, request);
    if (is_mapped && !scales && s.mapping.variable >= 0)
        check_without_angles(file, u, &s.mapping, axes);
    /* Untold components go with the coordinates: with x and y, or with longitude and latitude. */
    bool is_doubtful = axes == UNTOLD && (scales || (placement->kind == CURVILINEAR && dataset->on_sphere));
    scales &= axes != UNTOLD || placement->kind == RECTILINEAR;
    axes = axes == UNTOLD && scales ? ALONG_GRID : axes;
    dataset->frame = frame_text(axes, scales, dataset);
    if (!scales && (placement->kind != CURVILINEAR || (axes != ALONG_GRID && !is_doubtful)))
        return (Turning){0};

    if (!s.counts[0] || !s.counts[1])
        return (Turning){0};
    Turning turning = {allocate(s.counts[0] * s.counts[1], sizeof *turning.axes), s.counts[0] * s.counts[1]};
    Findings findings = {0};
    for (size_t index = 0; index < turning.count; index++)
        find_images(&s, index, axes, scales, turning.axes[index], &findings);
    if (2 * findings.faults > turning.count) {
        if (is_mapped)
            refuse("%s: its x and y do not agree with its longitudes and latitudes; are their units right?",
                   file->name);
        inform("%s: its x and y do not agree with its longitudes and latitudes, so those are not used", file->name);
        Placement plain = *placement;
        plain.longitudes = plain.latitudes = NULL;
        s.placement = &plain;
        for (size_t index = 0; index < turning.count; index++)
            find_images(&s, index, placement->kind == CURVILINEAR ? axes : EAST_AND_NORTH, false, turning.axes[index],
                        &findings);
        dataset->frame = NULL;
    } else if (is_doubtful && findings.turn > NOTABLE_TURN) {
        warn(
            "%s: its grid is turned by up to %.0f degrees, and nothing says whether %s points east or along it; taking "
            "it as %s. --velocity-at axes=earth or axes=grid says which",
            file->name, asin(findings.turn) / RADIANS, u->shape.name,
            axes == ALONG_GRID || !dataset->on_sphere ? "along x" : "east");
    }
    return turning;
}
