#include "solver/crossings.h"

/* TALLY_ENTERED and the row after it. */
typedef struct {
    double entered, left;
} Crossing;

void crossings_follow_links(Crossings *crossings, const Links *links)
{
    const Band *band = links->packs->band;
    const State *state = band->state;
    bool everywhere = state->problem.flow.divergence == FOLLOW;
    double any = everywhere || links->touches_boundary;
    crossings->packs = links->packs;
    crossings->cells.count = 0;
    for (int position = own_first(band); position < own_end(band) && any != 0; position++)
        if (everywhere || cell_touches_boundary(&state->mesh, state->band_cells[position]))
            APPEND(crossings->cells, state->band_cells[position]);
    band->team->maximum(&any, 1);
    crossings->any = any != 0;
}

/* Fills in the entries of `own` whose cells are in one pack. */
static void fetch_crossings(const Crossings *crossings, int pack, Crossing *own)
{
    const Packs *packs = crossings->packs;
    const int32_t *cells = crossings->cells.items;
    size_t count = 0, *places = NEW(size_t, crossings->cells.count);
    int64_t *elements = NEW(int64_t, crossings->cells.count);
    for (size_t k = 0; k < crossings->cells.count; k++)
        if (pack_index_of(packs, cells[k]) == pack) {
            int slot = slot_at(packs, packs->band->positions[cells[k]]);
            elements[count] = slot_element(packs->device, slot, TALLY_ROWS, TALLY_ENTERED);
            places[count++] = k;
        }
    double *values = NEW(double, 2 * count);
    if (count)
        packs->device->backend->get(packs->all[pack].group.array[TALLY], elements, count, 2, values);
    for (size_t k = 0; k < count; k++) {
        double measure = cell_info(&packs->band->state->mesh, cells[places[k]])->measure;
        own[places[k]] = (Crossing){.entered = values[2 * k] * measure, .left = values[2 * k + 1] * measure};
    }
    release(values);
    release(elements);
    release(places);
}

/* Summed in the band's order on every rank, so that the totals do not depend on the partition. */
void crossings_book(const Crossings *crossings)
{
    if (!crossings->any)
        return;
    const Band *band = crossings->packs->band;
    Crossing *own = NEW(Crossing, crossings->cells.count), sum = {0};
    FOR_USED_PACKS (pack, crossings->packs)
        fetch_crossings(crossings, (int)(pack - crossings->packs->all), own);
    size_t total;
    Crossing *all = band->team->concatenate(own, crossings->cells.count, sizeof *own, true, &total);
    for (size_t k = 0; k < total; k++) {
        sum.entered += all[k].entered;
        sum.left += all[k].left;
    }
    band->state->clock.entered += sum.entered;
    band->state->clock.left += sum.left;
    release(own);
    release(all);
}

void crossings_free(Crossings *crossings)
{
    release(crossings->cells.items);
}
