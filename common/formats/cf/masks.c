#include "formats/cf/masks.h"

#include <ctype.h>
#include <string.h>

typedef struct {
    int variable;
    bool is_at_centres, marks_land;
} Mask;

/* Air blows over land, and a coordinate is not masked either. */
static bool is_masked(const Netcdf *file, const Component *c)
{
    return variable_role(file, c->variable) == ROLE_NONE &&
           !attribute_has(file, c->variable, "standard_name", "wind") && !strcasestr(c->shape.name, "wind") &&
           !is_among(c->shape.name, "u10 v10 uwnd vwnd");
}

/* A model's own words for its values count before a standard name, which CROCO has the wrong way round. */
static bool marks_land(const Netcdf *file, int mask)
{
    char *meanings = netcdf_text(file, mask, "flag_meanings");
    bool is_told = meanings || attribute_has(file, mask, "option_0", "");
    bool has_land_first =
        (meanings && !strncasecmp(meanings, "land", 4)) || attribute_has(file, mask, "option_0", "land");
    bool has_land_second = !has_land_first && ((meanings && strcasestr(meanings, "land")) ||
                                               attribute_has(file, mask, "option_1", "land"));
    release(meanings);
    return is_told ? has_land_second : attribute_is(file, mask, "standard_name", "land_binary_mask");
}

/* Its last two dimensions match the component's, and any before them are the component's own. */
static bool fits(const Netcdf *file, const Component *c, Mask mask)
{
    NetcdfShape shape = netcdf_shape(file, mask.variable);
    int extra = c->shape.rank - shape.rank;
    bool fit = shape.rank >= 2 && c->shape.rank >= 2;
    for (int i = 0; i < shape.rank - 2 && fit; i++)
        fit = shape.lengths[i] == 1 ||
              memmem(c->shape.dimensions, (size_t)(c->shape.rank - 2) * sizeof(int), &shape.dimensions[i], sizeof(int));
    for (int i = shape.rank - 2; i < shape.rank && fit; i++) {
        int axis = i + extra == c->place[ROLE_X] ? 0 : i + extra == c->place[ROLE_Y] ? 1 : -1;
        double gap = (double)shape.lengths[i] - (double)c->shape.lengths[i + extra];
        bool is_transposed = shape.dimensions[i] == c->shape.dimensions[2 * c->shape.rank - 3 - (i + extra)];
        fit = axis >= 0 && !is_transposed && (gap == 0 || (mask.is_at_centres && gap == c->face_sides[axis]));
    }
    return fit;
}

static Mask find_mask(const Netcdf *file, const Component *c)
{
    char letter = (char)tolower((unsigned char)c->shape.name[0]), name[NC_MAX_NAME + 1];
    char *own_names = text_format("mask_%c %cmask", letter, letter);
    Mask best = {.variable = -1};
    for (int variable = 0; variable < variable_count(file); variable++) {
        nc_inq_varname(file->id, variable, name);
        Mask mask = {variable, .is_at_centres = !is_among(name, own_names)};
        bool has_model_name = !mask.is_at_centres || is_among(name, "mask_rho tmask maskC");
        bool is_mask = has_model_name ||
                       attribute_is(file, variable, "standard_name", "sea_binary_mask land_binary_mask") ||
                       (is_among(name, "mask") && attribute_has(file, variable, "flag_meanings", "land"));
        if (is_mask && (best.variable < 0 || !mask.is_at_centres) && fits(file, c, mask)) {
            best = mask;
            best.marks_land = !has_model_name && marks_land(file, variable);
        }
    }
    release(own_names);
    return best;
}

/* The rows and columns of the mask that lie under a plane of the block, with one more on each side. */
typedef struct {
    size_t first[2], counts[2];
    double *values;
} MaskPlane;

static MaskPlane read_plane(const Netcdf *file, const Component *c, const NetcdfShape *shape, int variable,
                            const size_t *at)
{
    size_t start[NETCDF_MOST_RANK] = {0}, counts[NETCDF_MOST_RANK];
    MaskPlane plane;
    for (int i = 0; i < shape->rank - 2; i++) {
        counts[i] = 1;
        for (int k = 0; k < c->shape.rank - 2; k++)
            start[i] = c->shape.dimensions[k] == shape->dimensions[i] ? at[k] : start[i];
    }
    for (int k = 0; k < 2; k++) {
        int own = c->shape.rank - 2 + k, i = shape->rank - 2 + k;
        plane.first[k] = start[i] = at[own] - (at[own] > 0);
        plane.counts[k] = counts[i] =
            (size_t)smaller((double)(at[own] + c->counts[own] + 1), (double)shape->lengths[i]) - start[i];
    }
    plane.values = netcdf_slab(file, variable, start, counts);
    return plane;
}

/* Packing leaves a mask near 0 and 1, not at them. */
static bool is_land(Mask mask, const MaskPlane *plane, double row, double column)
{
    size_t j = (size_t)clamp(row - (double)plane->first[0], 0, (double)plane->counts[0] - 1),
           i = (size_t)clamp(column - (double)plane->first[1], 0, (double)plane->counts[1] - 1);
    double value = plane->values[j * plane->counts[1] + i];
    return mask.marks_land ? value > 0.5 : !(value > 0.5);
}

static void mask_plane(const Netcdf *file, const Component *c, Mask mask, const size_t *at, double *values)
{
    NetcdfShape shape = netcdf_shape(file, mask.variable);
    MaskPlane plane = read_plane(file, c, &shape, mask.variable, at);
    int slow = c->shape.rank - 2, fast = slow + 1, sides[2] = {0, 0};
    for (int k = 0; k < 2 && mask.is_at_centres; k++)
        sides[k] = c->face_sides[c->place[ROLE_Y] == slow + k];
    for (size_t j = 0; j < c->counts[slow]; j++)
        for (size_t i = 0; i < c->counts[fast]; i++) {
            double row = (double)(at[slow] + j), column = (double)(at[fast] + i);
            if (is_land(mask, &plane, row, column) || is_land(mask, &plane, row + sides[0], column + sides[1]))
                values[j * c->counts[fast] + i] = NAN;
        }
    release(plane.values);
}

void apply_land_mask(const Netcdf *file, const Component *c, const size_t *start, double *block)
{
    Mask mask = is_masked(file, c) ? find_mask(file, c) : (Mask){.variable = -1};
    if (mask.variable < 0)
        return;
    int z = c->place[ROLE_Z];
    size_t at[NETCDF_MOST_RANK], plane_size = c->counts[c->shape.rank - 2] * c->counts[c->shape.rank - 1];
    memcpy(at, start, sizeof at);
    for (size_t k = 0; k < (z < 0 ? 1 : c->counts[z]); k++) {
        if (z >= 0)
            at[z] = start[z] + k;
        mask_plane(file, c, mask, at, block + k * plane_size);
    }
}
