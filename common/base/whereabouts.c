#include "base/whereabouts.h"

/* A rank is known by the boxes at this depth of its tree. */
enum { DEPTH = 6 };

typedef LIST(RankBox) RankBoxes;

static void add_boxes(const BoxTree *tree, int node, int depth, int rank, RankBoxes *boxes)
{
    int child = tree->nodes[node].child;
    if (!child || depth == DEPTH) {
        APPEND(*boxes, (RankBox){tree->nodes[node].box, rank});
        return;
    }
    add_boxes(tree, child, depth + 1, rank, boxes);
    add_boxes(tree, child + 1, depth + 1, rank, boxes);
}

static Box rank_box(const void *boxes, int item)
{
    return ((const RankBox *)boxes)[item].box;
}

Whereabouts whereabouts_create(const Team *team, const BoxTree *own)
{
    RankBoxes boxes = {0};
    if (own->nodes[0].count)
        add_boxes(own, 0, 0, team->rank, &boxes);
    size_t count;
    RankBox *all = team_concatenate(team, boxes.items, boxes.count, sizeof *all, true, &count);
    release(boxes.items);
    return (Whereabouts){all, box_tree_build((int)count, rank_box, all)};
}

void whereabouts_free(Whereabouts *whereabouts)
{
    release(whereabouts->boxes);
    box_tree_free(&whereabouts->tree);
}

typedef struct {
    const RankBox *boxes;
    Box box;
    Ranks *ranks;
    size_t first;
} Finding;

static void add_rank(void *context, int item)
{
    Finding *f = context;
    int rank = (int)f->boxes[item].rank;
    for (size_t k = f->first; k < f->ranks->count; k++)
        if (f->ranks->items[k] == rank)
            return;
    if (boxes_meet(&f->box, &f->boxes[item].box))
        APPEND(*f->ranks, rank);
}

void whereabouts_find(const Whereabouts *whereabouts, Box box, Ranks *ranks)
{
    box_tree_visit(&whereabouts->tree, box, add_rank, &(Finding){whereabouts->boxes, box, ranks, ranks->count});
}
