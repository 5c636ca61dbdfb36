#include "mesh/surround.h"

#include <stdlib.h>

#include "base/key_table.h"
#include "base/mail.h"
#include "base/whereabouts.h"

/* Of a cell's extent. A hanging node may lie a little off its face. */
static const double PADDING = 0.01;

/* One of a cell's indices as it travels. */
typedef struct {
    Vector x;
    int64_t index;
} Entry;

typedef struct {
    const Soup *own;
    Portion portion;
    int32_t first_point;
    BoxTree tree;
    Whereabouts whereabouts;
    Box whole;
    const bool *periodic;
    KeyTable lent; /* a cell and a rank */
    Surrounded result;
    /* It has a point for each use of one. */
    Soup borrowed;
    Indices borrowed_points;
    /* The question that is being answered. */
    Box asked;
    Loan loan;
} Surrounding;

static Box soup_cell_box(const void *soup, int cell)
{
    const Soup *s = soup;
    Box box = empty_box();
    for (PointWalk walk = walk_points(s, &s->cells.items[cell]); next_point(&walk);)
        box_include(&box, s->points.items[*walk.point]);
    return box;
}

typedef struct {
    LIST(Box) boxes;
    Ranks ranks;
} Questions;

static void ask_others(const Surrounding *s, Box box, Questions *q)
{
    size_t first = q->ranks.count;
    if (boxes_meet(&box, &s->whole))
        whereabouts_find(&s->whereabouts, box, &q->ranks);
    size_t end = q->ranks.count;
    q->ranks.count = first;
    for (size_t k = first; k < end; k++)
        if (q->ranks.items[k] != s->portion.team->rank) {
            q->ranks.items[q->ranks.count++] = q->ranks.items[k];
            APPEND(q->boxes, box);
        }
}

static void ask_round(const Surrounding *s, Box box, Questions *q)
{
    Vector pad = scaled(PADDING, minus(box.high, box.low)), period = minus(s->whole.high, s->whole.low);
    box = box_padded((Box){minus(box.low, pad), plus(box.high, pad)}, MOST_MERGING_DISTANCE * norm(period));
    const bool *wraps = s->periodic;
    for (int i = -wraps[0]; i <= wraps[0]; i++)
        for (int j = -wraps[1]; j <= wraps[1]; j++)
            for (int k = -wraps[2]; k <= wraps[2]; k++) {
                Vector shift = vector(i * period.x, j * period.y, k * period.z);
                ask_others(s, (Box){plus(box.low, shift), plus(box.high, shift)}, q);
            }
}

static void lend_if_touching(void *context, int cell)
{
    Surrounding *s = context;
    Box box = soup_cell_box(s->own, cell);
    s->loan.cell = cell;
    if (boxes_meet(&box, &s->asked) &&
        key_table_add(&s->lent, (int32_t[]){cell, s->loan.rank}) == (int)s->result.loans.count)
        APPEND(s->result.loans, s->loan);
}

static void receive_cells(Surrounding *s, const Mail *cells, const Entry *entries)
{
    Indices indices = {0};
    for (const SoupCell *cell = cells->items; cell < (const SoupCell *)cells->items + cells->count; cell++) {
        indices.count = 0;
        for (int i = 0; i < cell->count; i++)
            APPEND(indices, (int32_t)entries[i].index);
        Soup *soup = &s->borrowed;
        soup_add_cell(soup, cell->number, cell->shape, cell->order, indices.items, indices.count);
        for (PointWalk walk = walk_points(soup, &soup->cells.items[soup->cells.count - 1]); next_point(&walk);) {
            APPEND(s->borrowed_points, *walk.point);
            *walk.point = (int32_t)soup->points.count;
            APPEND(soup->points, entries[walk.point - walk.indices].x);
        }
        entries += cell->count;
    }
    release(indices.items);
}

/* Those of the loans from `first` on. */
static void trade_cells(Surrounding *s, size_t first)
{
    LIST(SoupCell) cells = {0};
    LIST(Entry) entries = {0};
    Ranks cell_ranks = {0}, entry_ranks = {0};
    for (size_t k = first; k < s->result.loans.count; k++) {
        Loan loan = s->result.loans.items[k];
        SoupCell cell = s->own->cells.items[loan.cell];
        size_t start = entries.count;
        for (int i = 0; i < cell.count; i++) {
            APPEND(entries, (Entry){.index = soup_indices(s->own, &cell)[i]});
            APPEND(entry_ranks, loan.rank);
        }
        for (PointWalk walk = walk_points(s->own, &cell); next_point(&walk);)
            entries.items[start + (size_t)(walk.point - walk.indices)] =
                (Entry){s->own->points.items[*walk.point], s->first_point + *walk.point};
        cell.number += s->portion.first;
        APPEND(cells, cell);
        APPEND(cell_ranks, loan.rank);
    }
    const Team *team = s->portion.team;
    Mail got_cells = mail_send(team, cells.items, cells.count, sizeof(SoupCell), cell_ranks.items);
    Mail got_entries = mail_send(team, entries.items, entries.count, sizeof(Entry), entry_ranks.items);
    receive_cells(s, &got_cells, got_entries.items);
    mail_free(&got_cells);
    mail_free(&got_entries);
    RELEASE(cells.items, entries.items, cell_ranks.items, entry_ranks.items);
}

/* Borrows the cells that touch those of a soup from `first` on. */
static void add_ring(Surrounding *s, const Soup *inner, size_t first, int ring)
{
    Questions q = {0};
    for (size_t cell = first; cell < inner->cells.count; cell++)
        ask_round(s, soup_cell_box(inner, (int)cell), &q);
    Mail mail = mail_send(s->portion.team, q.boxes.items, q.boxes.count, sizeof(Box), q.ranks.items);
    RELEASE(q.boxes.items, q.ranks.items);
    size_t earlier = s->result.loans.count;
    for (size_t k = 0; k < mail.count; k++) {
        s->asked = ((const Box *)mail.items)[k];
        s->loan = (Loan){.rank = mail_sender(&mail, k), .ring = ring};
        box_tree_visit(&s->tree, s->asked, lend_if_touching, s);
    }
    mail_free(&mail);
    trade_cells(s, earlier);
}

static int compare_by_number(const void *one, const void *other)
{
    const SoupCell *a = one, *b = other;
    return (a->number > b->number) - (a->number < b->number);
}

/* The cell's points keep their numbers in the whole for now. */
static void copy_cell(Surrounding *s, const Soup *from, const SoupCell *cell, Indices *uses)
{
    Soup *soup = &s->result.soup;
    bool is_own = from == s->own;
    soup_add_cell(soup, cell->number + (is_own ? s->portion.first : 0), cell->shape, cell->order,
                  soup_indices(from, cell), (size_t)cell->count);
    for (PointWalk walk = walk_points(soup, &soup->cells.items[soup->cells.count - 1]); next_point(&walk);) {
        *walk.point = is_own ? s->first_point + *walk.point : s->borrowed_points.items[*walk.point];
        APPEND(*uses, *walk.point);
    }
}

static void take_points(Surrounding *s, const Indices *uses)
{
    Soup *soup = &s->result.soup;
    KeyTable points = key_table_ascending(uses->items, uses->count);
    FOR_EACH (cell, soup->cells)
        for (PointWalk walk = walk_points(soup, cell); next_point(&walk);)
            *walk.point = key_table_find(&points, walk.point);
    soup->points.items = NEW(Vector, points.count);
    soup->points.count = soup->points.capacity = (size_t)points.count;
    for (int point = 0; point < points.count; point++)
        if ((size_t)(points.keys[point] - s->first_point) < s->own->points.count)
            soup->points.items[point] = s->own->points.items[points.keys[point] - s->first_point];
    for (size_t k = 0; k < s->borrowed_points.count; k++)
        soup->points.items[key_table_find(&points, &s->borrowed_points.items[k])] = s->borrowed.points.items[k];
    s->result.points = key_table_take_keys(&points);
}

static void join_cells(Surrounding *s)
{
    const Soup *borrowed = &s->borrowed;
    if (borrowed->cells.count)
        qsort(borrowed->cells.items, borrowed->cells.count, sizeof(SoupCell), compare_by_number);
    Indices uses = {0};
    size_t next = 0;
    for (; next < borrowed->cells.count && borrowed->cells.items[next].number < s->portion.first; next++)
        copy_cell(s, borrowed, &borrowed->cells.items[next], &uses);
    FOR_EACH (cell, s->own->cells)
        copy_cell(s, s->own, cell, &uses);
    for (; next < borrowed->cells.count; next++)
        copy_cell(s, borrowed, &borrowed->cells.items[next], &uses);
    take_points(s, &uses);
    release(uses.items);
}

Surrounded soup_surround(const Soup *own, const Team *team, int32_t first_point, const bool *periodic, int rings)
{
    size_t *offsets = team_offsets(team, own->cells.count);
    Portion portion = {team, (int64_t)offsets[team->rank], (int64_t)offsets[team->rank + 1]};
    release(offsets);
    Surrounding s = {.own = own,
                     .portion = portion,
                     .first_point = first_point,
                     .tree = box_tree_build((int)own->cells.count, soup_cell_box, own),
                     .periodic = periodic,
                     .lent.key_words = 2,
                     .result.soup = {.name = own->name, .portion = portion},
                     .borrowed.name = own->name};
    s.whereabouts = whereabouts_create(team, &s.tree);
    s.whole = team_box(team, s.tree.nodes[0].box);
    size_t first = 0;
    for (int ring = 1; ring <= rings; ring++) {
        size_t known = s.borrowed.cells.count;
        add_ring(&s, ring == 1 ? own : &s.borrowed, first, ring);
        first = known;
    }
    box_tree_free(&s.tree);
    whereabouts_free(&s.whereabouts);
    key_table_free(&s.lent);
    join_cells(&s);
    soup_free(&s.borrowed);
    release(s.borrowed_points.items);
    return s.result;
}
