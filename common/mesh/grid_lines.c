#include "mesh/grid_lines.h"

#include <stdlib.h>

#include "base/knots.h"

/* A spacing grows by at most this fraction from one cell to the next, and one that varies by less than the second
 * factor along an axis is made even. */
static const double MOST_GROWTH = 0.25, EVEN_RATIO = 2;
/* A wall layer is not followed further than this, against the edge of a cube of its cells' volume. */
static const double LEAST_LENGTH = 0.7;
enum { MOST_LINES = 1000000 };

/* One cell of the input, before it was split. */
typedef struct {
    Box box;
    double measure;
    Vector lengths; /* of a box of its volume and proportions, halved as often as the mesh was refined */
} WholeCell;

typedef LIST(WholeCell) WholeCells;

static void find_lengths(WholeCell *cell, int dimension, double refinement)
{
    Vector extent = minus(cell->box.high, cell->box.low);
    double shrinking = pow(cell->measure / box_measure(cell->box, dimension), 1.0 / dimension);
    double edge = pow(cell->measure, 1.0 / dimension);
    for (int axis = 0; axis < dimension; axis++)
        cell->lengths.at[axis] = larger(LEAST_LENGTH * edge, shrinking * extent.at[axis]) / refinement;
}

static WholeCells whole_cells(const Mesh *mesh)
{
    WholeCells cells = {0};
    int32_t *pieces = cells_by_number(mesh);
    for (int k = 0; k < mesh->cell_count; k++) {
        if (!k || mesh->cell_numbers[pieces[k]] != mesh->cell_numbers[pieces[k - 1]])
            APPEND(cells, (WholeCell){.box = empty_box()});
        WholeCell *cell = &cells.items[cells.count - 1];
        Box box = cell_box(mesh, pieces[k]);
        box_include(&cell->box, box.low);
        box_include(&cell->box, box.high);
        cell->measure += mesh->measures[pieces[k]];
    }
    release(pieces);
    double count = mesh->unsplit_cells ? mesh->unsplit_cells : mesh->cell_count;
    FOR_EACH (cell, cells)
        find_lengths(cell, mesh->dimension, pow(count / (double)cells.count, 1.0 / mesh->dimension));
    return cells;
}

/* Along one axis: from `place` to the next one's, the wanted spacing. */
typedef struct {
    double place, spacing;
    int opened;      /* 1 where a cell begins, and -1 where it ends */
    double fineness; /* that cell's length to the power -2, with the same sign */
} Station;

typedef LIST(Station) Stations;

static int compare_stations(const void *a, const void *b)
{
    double one = ((const Station *)a)->place, other = ((const Station *)b)->place;
    return (one > other) - (one < other);
}

/* A mean of the lengths of the cells that each plane cuts, which leans to the small ones so that a refined region stays
 * refined. Cells overlap by a margin, or a plane between two layers might cut only a few by their corners. */
static Stations wanted_spacings(const WholeCells *cells, int axis)
{
    Stations ends = {0}, stations = {0};
    FOR_EACH (cell, *cells) {
        double fineness = pow(cell->lengths.at[axis], -2), margin = 0.05 * cell->lengths.at[axis];
        APPEND(ends, (Station){.place = cell->box.low.at[axis] - margin, .opened = 1, .fineness = fineness});
        APPEND(ends, (Station){.place = cell->box.high.at[axis] + margin, .opened = -1, .fineness = -fineness});
    }
    if (ends.items)
        qsort(ends.items, ends.count, sizeof *ends.items, compare_stations);
    CarefulSum sum = {0};
    int count = 0;
    FOR_EACH (end, ends) {
        careful_add(&sum, end->fineness);
        count += end->opened;
        bool is_last_here = end + 1 == ends.items + ends.count || end[1].place > end->place;
        if (is_last_here)
            APPEND(stations,
                   (Station){.place = end->place, .spacing = count ? sqrt(count / careful_total(sum)) : INFINITY});
    }
    release(ends.items);
    return stations;
}

/* Long intervals are divided, so that the spacing can change within them. */
static Stations limit_growth(Stations wanted, double low, double high)
{
    enum { PARTS = 256 };
    Stations graded = {0};
    for (size_t k = 0; k + 1 < wanted.count; k++) {
        double from = larger(low, wanted.items[k].place), to = smaller(high, wanted.items[k + 1].place);
        int parts = (int)ceil(PARTS * (to - from) / (high - low));
        for (int part = 0; part < parts; part++)
            APPEND(graded, (Station){.place = from + (to - from) * part / parts, .spacing = wanted.items[k].spacing});
    }
    APPEND(graded, (Station){.place = high, .spacing = INFINITY});
    release(wanted.items);
    Station *first = graded.items, *last = first + graded.count - 1;
    for (Station *s = first; s < last; s++)
        s[1].spacing = smaller(s[1].spacing, s->spacing + MOST_GROWTH * (s[1].place - s->place));
    for (Station *s = last; s > first; s--)
        s[-1].spacing = smaller(s[-1].spacing, s->spacing + MOST_GROWTH * (s->place - s[-1].place));
    return graded;
}

static Stations even_stations(double low, double high, double spacing)
{
    Stations stations = {0};
    APPEND(stations, (Station){.place = low, .spacing = spacing});
    APPEND(stations, (Station){.place = high, .spacing = spacing});
    return stations;
}

static double intervals_over(const Stations *stations)
{
    double intervals = 0;
    for (size_t k = 0; k + 1 < stations->count; k++)
        intervals += (stations->items[k + 1].place - stations->items[k].place) / stations->items[k].spacing;
    return intervals;
}

static Stations stations_along(const WholeCells *cells, int axis, double low, double high)
{
    Stations stations = limit_growth(wanted_spacings(cells, axis), low, high);
    double least = INFINITY, most = 0, log_sum = 0;
    FOR_EACH (station, stations) {
        least = smaller(least, station->spacing);
        most = larger(most, station->spacing);
    }
    if (most > EVEN_RATIO * least)
        return stations;
    release(stations.items);
    FOR_EACH (cell, *cells)
        log_sum += log(cell->lengths.at[axis]);
    return even_stations(low, high, exp(log_sum / (double)cells->count));
}

static void place_lines(const Stations *stations, Grid *grid, int axis)
{
    double wanted = intervals_over(stations), before = 0;
    int count = (int)clamp(round(wanted), 1, MOST_LINES);
    double *lines = grid->lines[axis] = NEW(double, count + 1);
    grid->counts[axis] = count + 1;
    const Station *station = stations->items, *last = station + stations->count - 1;
    for (int line = 0; line < count; line++) {
        double goal = wanted * line / count;
        for (; station + 1 < last && before + (station[1].place - station->place) / station->spacing < goal; station++)
            before += (station[1].place - station->place) / station->spacing;
        lines[line] = station->place + (goal - before) * station->spacing;
    }
    lines[count] = last->place;
}

static double count_filled(const Grid *grid, const WholeCells *cells)
{
    double count = 0;
    FOR_EACH (cell, *cells) {
        int32_t at[3] = {0};
        for (int axis = 0; axis < 3 && grid->counts[axis]; axis++)
            at[axis] = knot_before(grid->lines[axis], grid->counts[axis] - 1, box_centre(cell->box).at[axis]);
        count += cell->measure / grid_cell_measure(grid, at);
    }
    return count;
}

Grid grid_lines_over(const Mesh *mesh, double spacing, double most_cells, double *cells)
{
    Grid grid = {0};
    Box box = mesh_box(mesh);
    WholeCells wholes = whole_cells(mesh);
    for (int axis = 0; axis < mesh->dimension; axis++) {
        double low = box.low.at[axis], high = box.high.at[axis];
        Stations stations = spacing > 0 ? even_stations(low, high, spacing) : stations_along(&wholes, axis, low, high);
        place_lines(&stations, &grid, axis);
        release(stations.items);
    }
    *cells = larger(count_filled(&grid, &wholes), spacing > 0 ? mesh_measure(mesh) / pow(spacing, mesh->dimension) : 0);
    release(wholes.items);
    if (!(*cells <= most_cells))
        grid_lines_free(&grid);
    return grid;
}

void grid_lines_free(Grid *grid)
{
    for (int axis = 0; axis < 3; axis++)
        release(grid->lines[axis]);
    *grid = (Grid){0};
}
