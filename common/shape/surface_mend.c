/* Orients an STL surface. Facets that share edges form a shell; each shell is first made consistent, then turned
 * outwards, or inwards if it is a cavity in another. */
#include "base/fail.h"
#include "base/key_table.h"
#include "base/memory.h"
#include "shape/surface.h"

enum { LOOK_AHEAD = 24 };

typedef struct {
    int uses;
    int side[2]; /* 3 * facet + edge */
} Edge;

typedef struct {
    Facet *facets;
    int count;
    int32_t *vertices, *edge_of; /* three a facet */
    LIST(Edge) edges;
    int *queue; /* the facets, shell by shell */
    bool *reached, *flipped;
} Mending;

typedef struct {
    int first, count; /* in the queue */
    double area, volume;
    Box box;
} Shell;

static void weld(Mending *m)
{
    Box box = empty_box();
    for (int i = 0; i < 3 * m->count; i++)
        box_include(&box, m->facets[i / 3].corner[i % 3]);
    double grain = larger(1e-300, 1e-7 * box_diagonal(box));
    int32_t(*keys)[3] = allocate(3 * (size_t)m->count, sizeof *keys);
    for (int i = 0; i < 3 * m->count; i++)
        for (int axis = 0; axis < 3; axis++)
            keys[i][axis] = (int32_t)((m->facets[i / 3].corner[i % 3].at[axis] - box.low.at[axis]) / grain + 0.37);
    KeyTable vertices = {.key_words = 3};
    for (int i = 0; i < 3 * m->count; i++) {
        if (i + LOOK_AHEAD < 3 * m->count)
            key_table_expect(&vertices, keys[i + LOOK_AHEAD]);
        m->vertices[i] = key_table_add(&vertices, keys[i]);
    }
    key_table_free(&vertices);
    release(keys);
}

/* Only a copy that faces the same way is a repeat; the other is where two solids touch. */
static const int32_t *facet_key(const Mending *m, int facet, int32_t *key)
{
    const int32_t *own = m->vertices + 3 * facet;
    int lowest = own[0] < own[1] && own[0] < own[2] ? 0 : own[1] < own[2] ? 1 : 2;
    for (int corner = 0; corner < 3; corner++)
        key[corner] = own[(lowest + corner) % 3];
    return key;
}

/* Facets that welding has flattened go too. */
static void drop_repeats(Mending *m)
{
    KeyTable seen = {.key_words = 3};
    for (int i = 0; i < m->count; i++) {
        int32_t key[3], kept = seen.count;
        if (i + LOOK_AHEAD < m->count)
            key_table_expect(&seen, facet_key(m, i + LOOK_AHEAD, key));
        facet_key(m, i, key);
        if (key[0] == key[1] || key[1] == key[2] || key[2] == key[0] || key_table_add(&seen, key) != kept)
            continue;
        m->facets[kept] = m->facets[i];
        for (int corner = 0; corner < 3; corner++)
            m->vertices[3 * kept + corner] = m->vertices[3 * i + corner];
    }
    m->count = seen.count;
    key_table_free(&seen);
}

static int next_side(int side)
{
    return side - side % 3 + (side + 1) % 3;
}

static const int32_t *edge_key(const Mending *m, int side, int32_t *key)
{
    int32_t from = m->vertices[side], to = m->vertices[next_side(side)];
    key[0] = from < to ? from : to;
    key[1] = from < to ? to : from;
    return key;
}

static void find_edges(Mending *m)
{
    KeyTable table = {.key_words = 2};
    m->edges.capacity = 3 * (size_t)m->count / 2; /* what a closed surface has */
    m->edges.items = NEW(Edge, m->edges.capacity);
    for (int side = 0; side < 3 * m->count; side++) {
        int32_t key[2];
        if (side + LOOK_AHEAD < 3 * m->count)
            key_table_expect(&table, edge_key(m, side + LOOK_AHEAD, key));
        edge_key(m, side, key);
        m->edge_of[side] = key_table_add(&table, key);
        if (m->edge_of[side] == (int)m->edges.count)
            APPEND(m->edges, (Edge){0});
        Edge *edge = &m->edges.items[m->edge_of[side]];
        edge->side[edge->uses++ % 2] = side;
    }
    key_table_free(&table);
}

static void flip_shell(Mending *m, const Shell *shell, bool all)
{
    for (int i = shell->first; i < shell->first + shell->count; i++)
        if (all || m->flipped[m->queue[i]]) {
            Facet *facet = &m->facets[m->queue[i]];
            *facet = (Facet){{facet->corner[0], facet->corner[2], facet->corner[1]}};
        }
}

/* Most of a shell's facets are taken to face the way that their author meant. */
static Shell grow_shell(Mending *m, int seed, int first)
{
    Shell shell = {.first = first, .count = 1, .box = empty_box()};
    int flips = 0;
    m->queue[first] = seed;
    m->reached[seed] = true;
    for (int i = first; i < first + shell.count; i++)
        for (int facet = m->queue[i], side = 3 * facet; side < 3 * facet + 3; side++) {
            const Edge *edge = &m->edges.items[m->edge_of[side]];
            int other = edge->side[edge->side[0] == side];
            if (edge->uses != 2 || m->reached[other / 3])
                continue;
            m->reached[other / 3] = true;
            m->flipped[other / 3] = m->flipped[facet] ^ (m->vertices[side] == m->vertices[other]);
            flips += m->flipped[other / 3];
            m->queue[first + shell.count++] = other / 3;
        }
    flip_shell(m, &shell, false);
    if (2 * flips > shell.count)
        flip_shell(m, &shell, true);
    return shell;
}

/* Returns whether the shell is closed but for small holes: a closed one's area vectors sum to zero. */
static bool measure_shell(const Mending *m, Shell *shell)
{
    Vector sum = {0};
    for (int i = 0; i < 3 * shell->count; i++)
        box_include(&shell->box, m->facets[m->queue[shell->first + i / 3]].corner[i % 3]);
    for (int i = shell->first; i < shell->first + shell->count; i++) {
        const Facet *facet = &m->facets[m->queue[i]];
        sum = plus(sum, facet_area(facet));
        shell->area += norm(facet_area(facet));
        shell->volume += dot(minus(facet->corner[0], box_centre(shell->box)), facet_area(facet)) / 3;
    }
    return norm(sum) < 0.25 * shell->area;
}

static bool encloses(const Shell *outer, const Shell *inner)
{
    return fabs(outer->volume) > fabs(inner->volume) && box_squared_distance(&outer->box, inner->box.low) == 0 &&
           box_squared_distance(&outer->box, inner->box.high) == 0;
}

/* A closed shell that faces inwards is a mistake, unless it lies in a larger one that faces outwards. */
static void turn_outwards(Mending *m, const Shell *shells, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const Shell *outermost = &shells[i];
        for (size_t k = 0; k < count && count < 10000; k++)
            if (encloses(&shells[k], outermost))
                outermost = &shells[k];
        if (outermost->volume < 0)
            flip_shell(m, &shells[i], true);
    }
}

/* With a sound inside, the winding number is near a whole number on both sides of a facet. */
static void check_inside(const Mending *m, const char *name, int open_edges)
{
    Surface *surface = surface_create(m->facets, m->count, 3);
    double doubtful = 0, total = 0, volume = 0;
    for (int i = 0; i < m->count; i += 1 + m->count / 500) {
        const Facet *facet = &m->facets[i];
        Vector area = facet_area(facet), centre = combine((double[]){0.31, 0.33, 0.36}, facet->corner, 3);
        double winding = surface_winding(surface, along(centre, -1e-3 * sqrt(norm(area)), unit(area)));
        total += norm(area);
        doubtful += norm(area) * fabs(fabs(winding) - round(fabs(winding)));
        volume += norm(area) * winding;
    }
    surface_free(surface);
    if (!(doubtful < 0.14 * total))
        refuse("%s: the surface is open (%d edges belong to one facet), so it has no inside; close its holes", name,
               open_edges);
    if (volume < 0.25 * total && open_edges > m->count)
        refuse("%s: the facets are not joined and face inwards; merge their vertices and recompute their normals",
               name);
    warn("%s: the surface has holes or cracks (%d edges belong to one facet); they are bridged", name, open_edges);
}

int surface_mend(Facet *facets, int count, const char *name)
{
    Mending m = {facets, count,           NEW(int32_t, 3 * count), NEW(int32_t, 3 * count),
                 {0},    NEW(int, count), NEW(bool, count),        NEW(bool, count)};
    weld(&m);
    drop_repeats(&m);
    if (m.count < 4)
        refuse("%s: the surface is open: %d facets cannot enclose a volume", name, m.count);
    find_edges(&m);

    LIST(Shell) closed = {0};
    for (int facet = 0, done = 0; facet < m.count; facet++)
        if (!m.reached[facet]) {
            Shell shell = grow_shell(&m, facet, done);
            done += shell.count;
            if (measure_shell(&m, &shell))
                APPEND(closed, shell);
        }
    turn_outwards(&m, closed.items, closed.count);

    int open_edges = 0;
    for (size_t i = 0; i < m.edges.count; i++)
        open_edges += m.edges.items[i].uses == 1;
    if (open_edges)
        check_inside(&m, name, open_edges);
    void *arrays[] = {m.vertices, m.edge_of, m.edges.items, m.queue, m.reached, m.flipped, closed.items};
    for (int i = 0; i < LENGTH(arrays); i++)
        release(arrays[i]);
    return m.count;
}
