#include "element/folding.h"

/* The even or odd part of n values that lie `stride` apart. */
static double folded_part(const double *values, int n, int stride, int part)
{
    bool is_even = part < even_parts(n);
    int i = is_even ? part : part - even_parts(n);
    return (values[i * stride] + (is_even ? 1 : -1) * values[(n - 1 - i) * stride]) / 2;
}

static void fold_line(int order, double *line)
{
    int n = order + 1;
    double *folded = line + operator_offset(1, order, FOLDED, 0);
    for (int part = 0; part < n; part++) {
        for (int k = 0; k < even_parts(n); k++)
            folded[part * n + k] = folded_part(line + operator_offset(1, order, WEAK_DIVERGENCE, 0) + k, n, n, part);
        folded[folded_lift(n, part)] = folded_part(line + operator_offset(1, order, LIFT, 0), n, 1, part);
        folded[folded_trace(n, part)] = folded_part(line + operator_offset(1, order, TRACE, 0), n, 1, part);
    }
}

/* A value that the base's operators take or give, and its column of them. */
typedef struct {
    int row, axis; /* the axis of a flux; z, which the mirror keeps, for any other */
    Vector xi;
    const double *column;
    int stride;
} Value;

typedef struct {
    int count;
    Value at[2 * MOST_TWINS];
} Values;

enum { KEPT_AXIS = 2 };

static const Value *image_of(const Values *values, const Value *one)
{
    Vector xi = vector(one->xi.y, one->xi.x, one->xi.z);
    int axis = one->axis == KEPT_AXIS ? KEPT_AXIS : !one->axis;
    const Value *image = values->at;
    while (image->axis != axis || distance(image->xi, xi) > 1e-9)
        image++;
    return image;
}

static const Value *value_in_row(const Values *values, int row)
{
    const Value *value = values->at;
    while (value->row != row)
        value++;
    return value;
}

static void list_twins(const Values *values, Twins *twins)
{
    for (int on_mirror = 0; on_mirror < 2; on_mirror++)
        for (const Value *one = values->at; one < values->at + values->count; one++) {
            const Value *other = image_of(values, one);
            if (on_mirror ? other == one : other > one)
                *twins++ = (Twins){(uint16_t)one->row, (uint16_t)other->row};
        }
}

/* Appends the columns for one parity of some inputs, and returns their end. */
static double *fold_columns(const Element *element, const Values *inputs, const Twins *twins, int count, Parity parity,
                            double *to)
{
    double sign = parity == EVEN ? 1 : -1;
    for (int k = 0; k < count; k++) {
        const Value *one = value_in_row(inputs, twins[k].one), *other = value_in_row(inputs, twins[k].other);
        for (int part = 0; part < folded_points(element->table, parity); part++) {
            Twins out = element->mirror.points[part];
            double direct = one->column[out.one * one->stride] + other->column[out.other * other->stride];
            double crossed = one->column[out.other * one->stride] + other->column[out.one * other->stride];
            *to++ = (direct + sign * crossed) / (one == other ? 8 : 4); /* a value on the mirror is added to itself */
        }
    }
    return to;
}

static void fold_base(Element *element)
{
    CellTable t = element->table;
    Factor f = table_factor(t, 0);
    Values points = {0}, fluxes = {0}, sides = {0};
    for (int i = 0; i < f.size; i++)
        points.at[points.count++] = (Value){.row = i, .axis = KEPT_AXIS, .xi = element->xi[i]};
    for (int axis = 0; axis < f.dimension; axis++)
        for (int i = 0; i < f.size; i++)
            fluxes.at[fluxes.count++] =
                (Value){axis * element->points + i, axis, element->xi[i],
                        element->constants + table_operator(t, 0, WEAK_DIVERGENCE, axis) + i, f.size};
    for (int side = 0; side <= t.base; side++)
        for (int j = 0, size = table_side_size(t, 0, side), start = table_face(t, side).start; j < size; j++)
            sides.at[sides.count++] = (Value){start + j, KEPT_AXIS, element->xi[element->points + start + j],
                                              element->constants + table_operator(t, 0, LIFT, side) + j, size};
    Mirror *mirror = &element->mirror;
    list_twins(&points, mirror->points);
    list_twins(&fluxes, mirror->fluxes);
    list_twins(&sides, mirror->sides);
    for (int k = 0; k < folded_fluxes(t, EVEN); k++)
        mirror->flux_points[k] = (Twins){(uint16_t)(mirror->fluxes[k].one % element->points),
                                         (uint16_t)(mirror->fluxes[k].other % element->points)};
    double *next = element->constants + table_operator(t, 0, FOLDED, 0);
    for (Parity parity = EVEN; parity <= ODD; parity++) {
        next = fold_columns(element, &fluxes, mirror->fluxes, folded_fluxes(t, parity), parity, next);
        next = fold_columns(element, &sides, mirror->sides, folded_sides(t, parity), parity, next);
    }
}

void fold_operators(Element *element)
{
    fold_line(element->table.order, element->constants + table_operator(element->table, 1, DERIVATIVE, 0));
    if (element->table.base > 1)
        fold_base(element);
}
