#include "formats/cf/variables.h"

#include <string.h>
#include <strings.h>
#include <udunits2.h>

#include "formats/units.h"

int variable_count(const Netcdf *file)
{
    int count = 0;
    nc_inq_nvars(file->id, &count);
    return count;
}

bool attribute_has(const Netcdf *file, int variable, const char *name, const char *part)
{
    char *text = netcdf_text(file, variable, name);
    bool found = text && strcasestr(text, part);
    release(text);
    return found;
}

bool attribute_is(const Netcdf *file, int variable, const char *name, const char *words)
{
    char *text = netcdf_text(file, variable, name);
    bool found = is_among(text, words);
    release(text);
    return found;
}

int named_variable(const Netcdf *file, int owner, const char *attribute, int place)
{
    char *text = netcdf_text(file, owner, attribute);
    Names words = names_split(text, " \t,");
    int variable = (size_t)place < words.count ? netcdf_variable(file, words.items[place]) : -1;
    names_free(&words);
    release(text);
    return variable;
}

bool is_in_degrees(const Netcdf *file, int variable)
{
    char name[NC_MAX_NAME + 1] = "";
    if (variable < 0)
        return false;
    nc_inq_varname(file->id, variable, name);
    return attribute_has(file, variable, "units", "degree") ||
           (metres_per_unit(file, variable) == 0 && (strcasestr(name, "lon") || strcasestr(name, "lat") ||
                                                     attribute_has(file, variable, "standard_name", "itude")));
}

char *find_origin_word(char *units)
{
    static const char *const words[] = {" since ", " after ", " from ", " ref ", "@", " as %"};
    char *found = NULL;
    for (int k = 0; k < LENGTH(words) && units && !found; k++)
        found = strcasestr(units, words[k]);
    return found;
}

static bool has_time_origin(const Netcdf *file, int variable)
{
    char *units = netcdf_text(file, variable, "units"), *word = find_origin_word(units);
    if (word)
        *word = 0;
    bool is_time = word && (seconds_per_unit(units) > 0 || attribute_has(file, variable, "units", " since "));
    release(units);
    return is_time;
}

static Role role_of_attribute(const Netcdf *file, int variable, const char *attribute, const char *const *words)
{
    char *text = netcdf_text(file, variable, attribute);
    Role role = ROLE_X;
    while (role < ROLE_NONE && !is_among(text, words[role]))
        role++;
    release(text);
    return role;
}

/* Models add the place on a staggered grid: lon_u, x_face, xq, YC, node_lat. */
static Role role_of_name(const char *name)
{
    static const char *const words[] = {
        "x lon longitude xc xg xh xq xu xt xf xp1 xm xlong rlon easting",
        "y lat latitude yc yg yh yq yv yu yt yf yp1 ym xlat rlat northing",
        "z depth deptht depthu depthv depthw lev level height altitude zc zg zl zt zw zf zm zp1", "time times xtime t"};
    Names parts = names_split(name, "_");
    Role role = ROLE_NONE;
    for (size_t k = 0; k < parts.count && role == ROLE_NONE; k++)
        for (role = ROLE_X; role < ROLE_NONE && !is_among(parts.items[k], words[role]);)
            role++;
    bool is_a_component =
        parts.count > 1 && (is_among(parts.items[0], "u v w vel velocity") || strcasestr(name, "veloc"));
    names_free(&parts);
    return is_a_component ? ROLE_NONE : role;
}

Role variable_role(const Netcdf *file, int variable)
{
    static const char *const axes[] = {"X", "Y", "Z", "T"};
    static const char *const standard_names[] = {"longitude grid_longitude projection_x_coordinate",
                                                 "latitude grid_latitude projection_y_coordinate",
                                                 "depth height altitude", "time"};
    static const char *const units[] = {"degrees_east degree_east degrees_E degree_E",
                                        "degrees_north degree_north degrees_N degree_N", "", ""};
    Role role = role_of_attribute(file, variable, "axis", axes);
    role = role != ROLE_NONE ? role : role_of_attribute(file, variable, "standard_name", standard_names);
    role = role != ROLE_NONE ? role : role_of_attribute(file, variable, "units", units);
    if (role != ROLE_NONE || has_time_origin(file, variable))
        return role != ROLE_NONE ? role : ROLE_TIME;
    char name[NC_MAX_NAME + 1] = "";
    int dimension;
    nc_inq_varname(file->id, variable, name);
    if (!strcmp(name, "T") && nc_inq_dimid(file->id, name, &dimension) != NC_NOERR) /* a temperature */
        return ROLE_NONE;
    return attribute_has(file, variable, "positive", "") ? ROLE_Z : role_of_name(name);
}

static bool holds_numbers(const Netcdf *file, int variable, int *rank)
{
    nc_type type = NC_NAT;
    nc_inq_var(file->id, variable, NULL, &type, rank, NULL, NULL);
    return type > NC_NAT && type < NC_STRING && type != NC_CHAR && *rank <= NETCDF_MOST_RANK;
}

/* Dimensions of length 1 do not count, where `rank` is above 1. */
static bool lies_over(const Netcdf *file, int variable, const int *dimensions, int rank)
{
    int own_rank = 0, own[NETCDF_MOST_RANK], matched = 0;
    if (!holds_numbers(file, variable, &own_rank) || (rank < 2 && own_rank != rank))
        return false;
    nc_inq_vardimid(file->id, variable, own);
    for (int i = 0; i < own_rank; i++) {
        size_t length = 0;
        bool wanted = false;
        nc_inq_dimlen(file->id, own[i], &length);
        for (int k = 0; k < rank; k++)
            wanted |= own[i] == dimensions[k];
        if (!wanted && length != 1)
            return false;
        matched += wanted;
    }
    return matched == rank;
}

static bool names_coordinate(const Netcdf *file, int owner, int variable)
{
    char name[NC_MAX_NAME + 1] = "", *named = owner == NO_OWNER ? NULL : netcdf_text(file, owner, "coordinates");
    nc_inq_varname(file->id, variable, name);
    Names words = names_split(named, " \t,");
    bool found = names_find(&words, name) >= 0;
    names_free(&words);
    release(named);
    return found;
}

static bool is_coordinate(const Netcdf *file, int variable, Role role, UnitKind unit, const int *dimensions, int rank)
{
    return lies_over(file, variable, dimensions, rank) && variable_role(file, variable) == role &&
           (unit == IN_ANY_UNIT || is_in_degrees(file, variable) == (unit == IN_DEGREES));
}

int find_coordinate(const Netcdf *file, int owner, Role role, UnitKind unit, const int *dimensions, int rank)
{
    int first = -1;
    for (int variable = 0; variable < variable_count(file); variable++)
        if (is_coordinate(file, variable, role, unit, dimensions, rank)) {
            if (owner == NO_OWNER || names_coordinate(file, owner, variable))
                return variable;
            first = first < 0 ? variable : first;
        }
    return first;
}

bool coordinate_has_rival(const Netcdf *file, int owner, int coordinate, const int *dimensions, int rank)
{
    UnitKind unit = is_in_degrees(file, coordinate) ? IN_DEGREES : IN_LENGTHS;
    bool found = false;
    for (int other = 0; other < variable_count(file) && !found; other++)
        found =
            other != coordinate && is_coordinate(file, other, variable_role(file, coordinate), unit, dimensions, rank);
    return found && !names_coordinate(file, owner, coordinate);
}

DimensionInfo dimension_info(const Netcdf *file, int owner, int dimension)
{
    DimensionInfo info = {.role = ROLE_NONE};
    netcdf_check(file, nc_inq_dimname(file->id, dimension, info.name), "a dimension");
    info.coordinate = netcdf_variable(file, info.name);
    if (info.coordinate >= 0 && !lies_over(file, info.coordinate, &dimension, 1))
        info.coordinate = -1;
    if (info.coordinate >= 0 && (info.role = variable_role(file, info.coordinate)) != ROLE_NONE)
        return info;
    int found[ROLE_NONE];
    for (Role role = ROLE_X; role < ROLE_NONE; role++)
        found[role] = find_coordinate(file, owner, role, IN_ANY_UNIT, &dimension, 1);
    info.is_list = found[ROLE_X] >= 0 && found[ROLE_Y] >= 0;
    for (Role role = ROLE_X; role < ROLE_NONE && !info.is_list; role++)
        if (found[role] >= 0) {
            info.role = role;
            info.coordinate = found[role];
        }
    if (info.role == ROLE_NONE && role_of_name(info.name) == ROLE_TIME)
        info.role = ROLE_TIME;
    return info;
}

int component_place(const Netcdf *file, const NetcdfShape *shape)
{
    for (int i = shape->rank - 1; i >= 0; i--)
        if ((shape->lengths[i] == 2 || shape->lengths[i] == 3) &&
            dimension_info(file, NO_OWNER, shape->dimensions[i]).role == ROLE_NONE)
            return i;
    return -1;
}

Fields list_variables(const Netcdf *file, const DataRequest *request)
{
    Fields fields = {0};
    for (int variable = 0; variable < variable_count(file); variable++) {
        char name[NC_MAX_NAME + 1] = "";
        int rank = 0;
        nc_inq_varname(file->id, variable, name);
        Field field = {.name = text_copy(name), .standard_name = netcdf_text(file, variable, "standard_name")};
        field.components = holds_numbers(file, variable, &rank) && rank > 0;
        bool is_named = request->names && request->purpose == FOR_VELOCITY && !strcasecmp(name, request->names);
        if (field.components && (is_named || is_among(name, "velocity vel"))) {
            NetcdfShape shape = netcdf_shape(file, variable);
            int place = component_place(file, &shape);
            field.components = place < 0 ? 1 : (int)shape.lengths[place];
        }
        APPEND(fields, field);
    }
    return fields;
}

static double variable_unit_in(const Netcdf *file, int variable, const char *base)
{
    char *units = variable < 0 ? NULL : netcdf_text(file, variable, "units");
    /* People write ms-1 for m s-1, which is never meant as a rate per millisecond. */
    bool run_together = units && is_among(units, "ms-1 ms^-1 ms**-1 mps");
    double factor = units && *units ? unit_in(run_together ? "m/s" : ut_trim(units, UT_ASCII), base) : 0;
    release(units);
    return factor;
}

double metres_per_unit(const Netcdf *file, int variable)
{
    return variable_unit_in(file, variable, "m");
}

double speed_per_unit(const Netcdf *file, int variable, double *own_seconds)
{
    double speed = variable_unit_in(file, variable, "m/s");
    char *units = speed > 0 ? netcdf_text(file, variable, "units") : NULL;
    Names words = names_split(units, " /.*^-0123456789");
    *own_seconds = 1;
    FOR_EACH (word, words)
        if (unit_in(*word, "s") > 0 && word > words.items)
            *own_seconds = unit_in(*word, "s");
    names_free(&words);
    release(units);
    return speed;
}
