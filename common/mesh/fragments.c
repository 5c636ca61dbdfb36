#include "mesh/fragments.h"

#include "base/forest.h"

/* Of a box. It is not a half, which a wall through the middle would give but for round-off. */
static const double LEAST_KEPT = 0.47;
/* Of a box's side: a smaller cross-section is round-off. */
static const double LEAST_JOINT = 1e-12;

/* In a box that the boundary touches, each cell's overlap starts as a fragment of its own. */
typedef struct {
    const Mesh *mesh;
    const Grid *grid;
    Fragments found;
    Clipping clipping;
    Indices of_boxes;    /* the one fragment of each untouched box */
    Indices of_overlaps; /* of the present cell; -1 for none */
    Indices touched;     /* the cells' fragments in touched boxes */
    size_t *firsts;      /* of each cell among those */
} Finding;

static unsigned boundary_faces(const Mesh *mesh, int cell)
{
    unsigned faces = 0;
    for (int face = 0; face < cell_info(mesh, cell)->faces; face++)
        faces |= (unsigned)(mesh->neighbours[face_index(mesh, cell, face)] < 0) << face;
    return faces;
}

static void number_touched_boxes(Finding *f)
{
    for (int cell = 0; cell < f->mesh->cell_count; cell++) {
        clip_faces(f->mesh, cell, boundary_faces(f->mesh, cell), f->grid, &f->clipping);
        FOR_EACH (shard, f->clipping.shards)
            key_table_add(&f->found.boxes, shard->at);
    }
    f->found.touched_boxes = f->found.boxes.count;
}

static bool is_touched(const Fragments *found, int fragment)
{
    return found->all.items[fragment].box < found->touched_boxes;
}

static int32_t take_overlap(Finding *f, const int32_t *at, double volume)
{
    Fragments *found = &f->found;
    int box = key_table_add(&found->boxes, at), fresh = (int)found->all.count;
    size_t untouched = (size_t)(box - found->touched_boxes);
    if (box < found->touched_boxes) {
        APPEND(f->touched, fresh);
    } else if (untouched == f->of_boxes.count) {
        APPEND(f->of_boxes, fresh);
    } else {
        found->all.items[f->of_boxes.items[untouched]].volume += volume;
        return f->of_boxes.items[untouched];
    }
    APPEND(found->all, (Fragment){.box = box, .host = -1, .volume = volume});
    return fresh;
}

static void add_joints(Finding *f, int cell, size_t index, const int32_t *at)
{
    const Clipping *clipping = &f->clipping;
    const Overlap *overlap = &clipping->overlaps.items[index];
    int32_t above = f->of_overlaps.items[index];
    size_t stride = 1;
    for (int axis = 0; axis < 3; stride *= (size_t)clipping->counts[axis++]) {
        int32_t below = at[axis] > clipping->low[axis] ? f->of_overlaps.items[index - stride] : -1;
        double area = overlap->areas[axis], side = grid_cell_measure(f->grid, at) / grid_spacing(f->grid, axis, at);
        if (below < 0 || area < LEAST_JOINT * side || !(is_touched(&f->found, below) || is_touched(&f->found, above)))
            continue;
        Vector middle = scaled(1 / area, overlap->moments[axis]);
        middle.at[axis] = f->grid->lines[axis][at[axis]];
        APPEND(f->found.joints, (Joint){{below, above}, cell, {scaled(area, axis_vector(axis)), middle}});
    }
}

static void take_cell(Finding *f, int cell)
{
    const Clipping *clipping = &f->clipping;
    clip_cell(f->mesh, cell, f->grid, &f->clipping);
    f->of_overlaps.count = 0;
    double largest = -INFINITY;
    for (size_t index = 0; index < clipping->overlaps.count; index++) {
        const Overlap *overlap = &clipping->overlaps.items[index];
        int32_t at[3];
        overlap_box(clipping, index, at);
        int32_t fragment = overlap->exists ? take_overlap(f, at, overlap->volume) : -1;
        APPEND(f->of_overlaps, fragment);
        if (fragment >= 0)
            add_joints(f, cell, index, at);
        if (fragment >= 0 && overlap->volume > largest) {
            largest = overlap->volume;
            f->found.of_cells[cell] = fragment;
        }
    }
    f->firsts[cell + 1] = f->touched.count;
    FOR_EACH (shard, clipping->shards)
        if (f->mesh->neighbours[face_index(f->mesh, cell, shard->face)] < 0)
            APPEND(f->found.rims,
                   (Rim){f->of_overlaps.items[overlap_index(clipping, shard->at)], cell, shard->face, shard->patch});
}

static void join_in_boxes(const Finding *f, int one, int other, int *parents)
{
    const Fragment *all = f->found.all.items;
    for (size_t i = f->firsts[one]; i < f->firsts[one + 1]; i++)
        for (size_t k = f->firsts[other]; k < f->firsts[other + 1]; k++)
            if (all[f->touched.items[i]].box == all[f->touched.items[k]].box)
                forest_join(parents, f->touched.items[i], f->touched.items[k]);
}

/* Returns each fragment's new number. */
static int32_t *merge_fragments(Fragments *found, int *parents)
{
    int count = (int)found->all.count, roots = 0;
    int32_t *numbers = NEW(int32_t, count);
    Fragment *all = found->all.items;
    for (int k = 0; k < count; k++)
        if (parents[k] != k)
            all[forest_root(parents, k)].volume += all[k].volume;
    for (int k = 0; k < count; k++)
        if (parents[k] == k)
            all[numbers[k] = roots++] = all[k];
    for (int k = 0; k < count; k++)
        numbers[k] = numbers[forest_root(parents, k)];
    found->all.count = (size_t)roots;
    return numbers;
}

/* The overlaps of neighbouring cells with one box are one fragment. */
static void connect_overlaps(Finding *f)
{
    const Mesh *mesh = f->mesh;
    Fragments *found = &f->found;
    int *parents = NEW(int, found->all.count);
    forest_reset(parents, (int)found->all.count);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++)
            if (mesh->neighbours[face_index(mesh, cell, face)] > cell)
                join_in_boxes(f, cell, mesh->neighbours[face_index(mesh, cell, face)], parents);
    int32_t *numbers = merge_fragments(found, parents);
    FOR_EACH (joint, found->joints)
        for (int side = 0; side < 2; side++)
            joint->fragments[side] = numbers[joint->fragments[side]];
    FOR_EACH (rim, found->rims)
        rim->fragment = numbers[rim->fragment];
    for (int cell = 0; cell < mesh->cell_count; cell++)
        found->of_cells[cell] = numbers[found->of_cells[cell]];
    release(numbers);
    release(parents);
}

static void keep_large_fragments(Fragments *found, const Grid *grid)
{
    Fragment *all = found->all.items;
    int32_t *largest = NEW(int32_t, found->boxes.count);
    for (int k = 0; k < (int)found->all.count; k++)
        largest[all[k].box] = k;
    for (int k = 0; k < (int)found->all.count; k++)
        largest[all[k].box] = all[k].volume > all[largest[all[k].box]].volume ? k : largest[all[k].box];
    for (int k = 0; k < (int)found->all.count; k++)
        if (largest[all[k].box] == k && all[k].volume > LEAST_KEPT * grid_cell_measure(grid, fragment_box(found, k)))
            all[k].host = k;
    release(largest);
}

typedef struct {
    int32_t fragments[2];
    double area;
} Contact;

typedef LIST(Contact) Contacts;

/* The joints between each two fragments, taken together. */
static Contacts sum_joints(const Fragments *found)
{
    KeyTable pairs = {.key_words = 2};
    Contacts contacts = {0};
    FOR_EACH (joint, found->joints) {
        size_t pair = (size_t)key_table_add(&pairs, joint->fragments);
        double area = norm(joint->patch.area);
        if (contacts.items && pair < contacts.count)
            contacts.items[pair].area += area;
        else
            APPEND(contacts, (Contact){{joint->fragments[0], joint->fragments[1]}, area});
    }
    key_table_free(&pairs);
    return contacts;
}

/* Outwards from the kept fragments, each takes the host of the one with which it has the widest contact. */
static void choose_hosts(Fragments *found)
{
    Contacts contacts = sum_joints(found);
    double *widest = NEW(double, found->all.count);
    bool any = true;
    for (int steps = 1; any; steps++) {
        any = false;
        FOR_EACH (contact, contacts)
            for (int side = 0; side < 2; side++) {
                int own = contact->fragments[side];
                Fragment *guest = &found->all.items[own], other = found->all.items[contact->fragments[!side]];
                bool is_free = guest->host < 0 || guest->steps == steps;
                if (!is_free || other.host < 0 || other.steps == steps || contact->area <= widest[own])
                    continue;
                guest->host = other.host;
                guest->steps = steps;
                widest[own] = contact->area;
                any = true;
            }
    }
    release(widest);
    release(contacts.items);
}

Fragments fragments_find(const Mesh *mesh, const Grid *grid)
{
    Finding f = {.mesh = mesh,
                 .grid = grid,
                 .found = {.boxes.key_words = 3, .of_cells = NEW(int32_t, mesh->cell_count)},
                 .firsts = NEW(size_t, mesh->cell_count + 1)};
    number_touched_boxes(&f);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        take_cell(&f, cell);
    connect_overlaps(&f);
    keep_large_fragments(&f.found, grid);
    choose_hosts(&f.found);
    clipping_free(&f.clipping);
    void *spent[] = {f.of_boxes.items, f.of_overlaps.items, f.touched.items, f.firsts};
    for (int i = 0; i < LENGTH(spent); i++)
        release(spent[i]);
    return f.found;
}

void fragments_free(Fragments *fragments)
{
    key_table_free(&fragments->boxes);
    void *owned[] = {fragments->all.items, fragments->joints.items, fragments->rims.items, fragments->of_cells};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}
