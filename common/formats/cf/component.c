#include "formats/cf/component.h"

#include <string.h>

#include "base/knots.h"
#include "formats/cf/masks.h"

Component component_create(const Netcdf *file, int variable)
{
    Component c = {.variable = variable, .shape = netcdf_shape(file, variable), .place = {-1, -1, -1, -1}, .scale = 1};
    for (int i = 0; i < c.shape.rank; i++) {
        c.dimensions[i] = dimension_info(file, variable, c.shape.dimensions[i]);
        c.counts[i] = 1;
        if (!c.shape.lengths[i] || c.shape.lengths[i] > INT32_MAX)
            refuse("%s: dimension %s of %s is empty, or longer than %d", file->name, c.dimensions[i].name, c.shape.name,
                   INT32_MAX);
        if (c.dimensions[i].role == ROLE_TIME && (c.place[ROLE_TIME] < 0 || c.shape.lengths[i] > 1))
            c.place[ROLE_TIME] = i;
    }
    /* A forecast that was issued once runs along its lead time. */
    for (int i = 0; i < c.shape.rank; i++)
        if (c.dimensions[i].coordinate >= 0 && c.shape.lengths[i] > 1 &&
            (c.place[ROLE_TIME] < 0 || c.shape.lengths[c.place[ROLE_TIME]] == 1) &&
            attribute_is(file, c.dimensions[i].coordinate, "standard_name", "forecast_period"))
            c.place[ROLE_TIME] = i;
    return c;
}

void component_free(Component *component)
{
    for (int axis = 0; axis < 3; axis++)
        release(component->taps[axis].items);
    for (int axis = 0; axis < 2; axis++)
        release(component->centre_taps[axis].items);
}

Tap tap_between(const double *knots, const int *indices, int count, int width, double x)
{
    int before = knot_before(knots, count, x);
    if (knots[before] == x)
        return (Tap){1, {indices ? indices[before] : before}, {1}};
    Tap tap = {.count = count < width ? count : width};
    int first = (int)clamp(before + 1 - width / 2, 0, count - tap.count); // NOLINT(bugprone-integer-division)
    lagrange_weights(knots + first, tap.count, x, tap.weight);
    for (int k = 0; k < tap.count; k++)
        tap.index[k] = indices ? indices[first + k] : first + k;
    return tap;
}

static void shift_taps(Taps *taps, int first)
{
    FOR_EACH (tap, *taps)
        for (int k = 0; k < tap->count; k++)
            tap->index[k] -= first;
}

void component_crop(Component *c)
{
    for (int axis = 0; axis < 3; axis++) {
        int low = INT32_MAX, high = 0;
        if (c->place[axis] < 0) {
            if (!c->taps[axis].count)
                APPEND(c->taps[axis], (Tap){1, {0}, {1}});
            continue;
        }
        FOR_EACH (tap, c->taps[axis])
            for (int k = 0; k < tap->count; k++) {
                low = tap->index[k] < low ? tap->index[k] : low;
                high = tap->index[k] > high ? tap->index[k] : high;
            }
        shift_taps(&c->taps[axis], low);
        if (axis < 2)
            shift_taps(&c->centre_taps[axis], low);
        c->start[c->place[axis]] = (size_t)low;
        c->counts[c->place[axis]] = (size_t)high + 1 - (size_t)low;
    }
}

/* Land counts as still water beside it, and stays land where no value near by is sea. */
static double tapped(const Component *c, const double *block, const size_t *strides, const Tap *x, const Tap *y,
                     const Tap *z)
{
    double sum = 0, first = NAN;
    bool wet = false;
    for (int k = 0; k < z->count; k++)
        for (int j = 0; j < y->count; j++)
            for (int i = 0; i < x->count; i++) {
                double weight = x->weight[i] * y->weight[j] * z->weight[k];
                double value = block[(size_t)x->index[i] * strides[0] + (size_t)y->index[j] * strides[1] +
                                     (size_t)z->index[k] * strides[2]];
                first = isnan(first) ? value : first;
                value -= c->is_longitude ? 360 * round((value - first) / 360) : 0;
                sum += isnan(value) ? 0 : weight * value;
                wet |= !isnan(value) && weight > 0.1;
            }
    return !wet ? NAN : fabs(sum) < 1e30 ? sum : INFINITY;
}

double *component_read_field(const Netcdf *file, const Component *c, int level, bool *land)
{
    size_t start[NETCDF_MOST_RANK], strides[3] = {0};
    memcpy(start, c->start, sizeof start);
    if (c->place[ROLE_TIME] >= 0)
        start[c->place[ROLE_TIME]] = (size_t)level;
    for (int axis = 0; axis < 3; axis++)
        for (int i = c->shape.rank - 1; i >= c->place[axis] && c->place[axis] >= 0; i--)
            strides[axis] = i == c->shape.rank - 1 ? 1 : strides[axis] * c->counts[i + 1];
    double *block = netcdf_slab(file, c->variable, start, c->counts);
    apply_land_mask(file, c, start, block);
    double *values = NEW(double, c->taps[0].count * c->taps[1].count * c->taps[2].count), *value = values;
    FOR_EACH (z, c->taps[2])
        FOR_EACH (y, c->taps[1])
            FOR_EACH (x, c->taps[0])
                *value++ = c->scale * tapped(c, block, strides, x, y, z);
    if (land)
        FOR_EACH (y, c->centre_taps[1])
            FOR_EACH (x, c->centre_taps[0])
                *land++ &= isnan(tapped(c, block, strides, x, y, c->taps[2].items)) != 0;
    release(block);
    return values;
}

double *component_read(const Netcdf *file, const Component *c, int level)
{
    return component_read_field(file, c, level, NULL);
}

void component_refuse(const Netcdf *file, const Component *c, int level, size_t index)
{
    size_t at[NETCDF_MOST_RANK];
    memcpy(at, c->start, sizeof at);
    for (int axis = 0; axis < 3; index /= c->taps[axis++].count) {
        const Tap *tap = &c->taps[axis].items[index % c->taps[axis].count];
        if (c->place[axis] >= 0)
            at[c->place[axis]] += (size_t)tap->index[(tap->count - 1) / 2];
    }
    if (c->place[ROLE_TIME] >= 0)
        at[c->place[ROLE_TIME]] = (size_t)level;
    char *place = NULL;
    for (int i = 0; i < c->shape.rank; i++) {
        const DimensionInfo *dimension = &c->dimensions[i];
        text_list(&place, dimension->coordinate < 0
                              ? text_format("%s index %zu", dimension->name, at[i])
                              : text_format("%s = %g (index %zu)", dimension->name,
                                            *netcdf_slab(file, dimension->coordinate, &at[i], (size_t[]){1}), at[i]));
    }
    refuse("%s: %s%s at %s is not finite; give 0 where nothing flows, or declare a _FillValue for land", file->name,
           c->shape.rank == 1 ? text_format("value %zu of ", at[0]) : "", c->shape.name, place);
}
