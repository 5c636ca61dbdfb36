#include "element/vtk_order.h"

#include <string.h>

typedef struct {
    Kind kind;
    int order;
    int *next;
} Listing;

/* Points are in lattice steps. */
static void add(Listing *listing, Vector point)
{
    *listing->next++ = lattice_index(listing->kind, listing->order, scaled(1.0 / listing->order, point));
}

/* The inner nodes of the edge, face or box from `origin` to each of `count` ends, the first direction fastest. */
static void add_inner_grid(Listing *listing, int n, Vector origin, const Vector *ends, int count)
{
    for (int index = 0, total = (int)lround(pow(n - 1, count)); index < total; index++) {
        Vector point = origin;
        for (int k = 0, rest = index; k < count; k++, rest /= n - 1)
            point = along(point, (rest % (n - 1) + 1.0) / n, minus(ends[k], origin));
        add(listing, point);
    }
}

/* Each word of `parts` is an origin and its ends, by corner number. */
static void add_parts(Listing *listing, int n, const Vector *corners, const char *parts)
{
    for (const char *word = parts; *word; word += strspn(word, " ")) {
        int length = (int)strcspn(word, " ");
        Vector ends[3];
        for (int k = 1; k < length; k++)
            ends[k - 1] = corners[word[k] - '0'];
        add_inner_grid(listing, n, corners[word[0] - '0'], ends, length - 1);
        word += length;
    }
}

/* Moves each corner of a simplex of n steps one step inwards from every face. */
static void shrink(Vector *corners, int count, int n)
{
    Vector sum = {0};
    for (int i = 0; i < count; i++)
        sum = plus(sum, corners[i]);
    for (int i = 0; i < count; i++)
        corners[i] = along(corners[i], 1.0 / n, along(sum, -count, corners[i]));
}

/* Simplices are listed shell by shell. */
static void add_triangle(Listing *listing, int n, Vector *corners)
{
    for (; n > 0; n -= 3) {
        add_parts(listing, n, corners, "0 1 2 01 12 20");
        shrink(corners, 3, n);
    }
    if (n == 0)
        add(listing, corners[0]);
}

static void add_tetrahedron(Listing *listing, int n, Vector *corners)
{
    static const int faces[4][3] = {{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}};
    for (; n > 0; n -= 4) {
        add_parts(listing, n, corners, "0 1 2 3 01 12 20 03 13 23");
        for (int k = 0; k < 4; k++) {
            Vector face[3] = {corners[faces[k][0]], corners[faces[k][1]], corners[faces[k][2]]};
            shrink(face, 3, n);
            add_triangle(listing, n - 3, face);
        }
        shrink(corners, 4, n);
    }
    if (n == 0)
        add(listing, corners[0]);
}

/* A wedge's triangles are listed row by row. */
static void add_layer(Listing *listing, int n, int k)
{
    for (int j = 1; j < n; j++)
        for (int i = 1; i + j < n; i++)
            add(listing, vector(i, j, k));
}

void vtk_node_order(Kind kind, int order, int *indices)
{
    const KindInfo *info = kind_info(kind);
    Listing listing = {kind, order, indices};
    Vector corners[MOST_CORNERS] = {0};
    for (int i = 0; i < info->corners; i++)
        corners[i] = scaled(order, info->corner[info->usual_corner[i]]);
    if (kind == TRI) {
        add_triangle(&listing, order, corners);
    } else if (kind == TET) {
        add_tetrahedron(&listing, order, corners);
    } else if (kind == QUAD) {
        add_parts(&listing, order, corners, "0 1 2 3 01 12 32 03 013");
    } else if (kind == HEX) {
        add_parts(&listing, order, corners,
                  "0 1 2 3 4 5 6 7 01 12 32 03 45 56 76 47 04 15 26 37 034 125 014 327 013 457 0134");
    } else {
        add_parts(&listing, order, corners, "0 1 2 3 4 5 01 12 20 34 45 53 03 14 25");
        add_layer(&listing, order, 0);
        add_layer(&listing, order, order);
        add_parts(&listing, order, corners, "013 124 205");
        for (int k = 1; k < order; k++)
            add_layer(&listing, order, k);
    }
}
