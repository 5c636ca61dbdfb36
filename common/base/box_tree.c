#include "base/box_tree.h"

#include "base/memory.h"

enum { LEAF_SIZE = 6, DEEPEST = 64 };

typedef struct {
    Vector centre;
    int item;
} Entry;

/* Quickselect: moves the entries below the median along `axis` to the first half. */
static void split_at_median(Entry *entries, int count, int axis)
{
    int low = 0, high = count - 1, middle = count / 2;
    while (low < high) {
        double pivot = entries[low + (high - low) / 2].centre.at[axis];
        int i = low, j = high;
        while (i <= j) {
            while (entries[i].centre.at[axis] < pivot)
                i++;
            while (entries[j].centre.at[axis] > pivot)
                j--;
            if (i <= j) {
                Entry swapped = entries[i];
                entries[i++] = entries[j];
                entries[j--] = swapped;
            }
        }
        if (j < middle)
            low = i;
        if (middle < i)
            high = j;
    }
}

static int widest_axis(const Entry *entries, int count)
{
    enum { FEWEST_LOOKED_AT = 64 };
    Box box = empty_box();
    for (int i = 0; i < count; i += (count / FEWEST_LOOKED_AT / 2) | 1)
        box_include(&box, entries[i].centre);
    return main_axis(minus(box.high, box.low));
}

BoxTree box_tree_build(int count, ItemBox *item_box, const void *context)
{
    Entry *entries = NEW(Entry, count);
    for (int i = 0; i < count; i++)
        entries[i] = (Entry){box_centre(item_box(context, i)), i};

    BoxTree tree = {NEW(TreeNode, 2 * (count / (LEAF_SIZE / 2)) + 1), 1, NEW(int, count)};
    tree.nodes[0].count = count;
    for (int n = 0; n < tree.node_count; n++) {
        TreeNode *node = &tree.nodes[n];
        if (node->count <= LEAF_SIZE)
            continue;
        int half = node->count / 2;
        split_at_median(entries + node->first, node->count, widest_axis(entries + node->first, node->count));
        node->child = tree.node_count;
        tree.nodes[tree.node_count++] = (TreeNode){.first = node->first, .count = half};
        tree.nodes[tree.node_count++] = (TreeNode){.first = node->first + half, .count = node->count - half};
    }
    for (int i = 0; i < count; i++)
        tree.items[i] = entries[i].item;
    release(entries);

    for (int n = tree.node_count - 1; n >= 0; n--) {
        TreeNode *node = &tree.nodes[n];
        node->box = empty_box();
        for (int i = 0; i < (node->child ? 2 : node->count); i++)
            node->box = boxes_joined(node->box, node->child ? tree.nodes[node->child + i].box
                                                            : item_box(context, tree.items[node->first + i]));
    }
    return tree;
}

void box_tree_free(BoxTree *tree)
{
    release(tree->nodes);
    release(tree->items);
}

typedef struct {
    const TreeNode *node;
    double squared; /* of the distance to its box */
} Pending;

static Pending pending(const TreeNode *node, Vector point)
{
    return (Pending){node, box_squared_distance(&node->box, point)};
}

int box_tree_nearest(const BoxTree *tree, Vector point, ItemDistance *item_distance, void *context, double *squared)
{
    Pending stack[DEEPEST];
    int nearest = -1, depth = 0;
    stack[depth++] = pending(tree->nodes, point);
    while (depth && *squared > 0) {
        const TreeNode *node = stack[--depth].node;
        if (stack[depth].squared >= *squared)
            continue;
        if (node->child) {
            Pending first = pending(&tree->nodes[node->child], point),
                    second = pending(&tree->nodes[node->child + 1], point);
            bool second_is_nearer = second.squared < first.squared;
            stack[depth + second_is_nearer] = second;
            stack[depth + !second_is_nearer] = first;
            depth += 2;
            continue;
        }
        for (int i = node->first; i<node->first + node->count && * squared> 0; i++) {
            double candidate = item_distance(context, tree->items[i], point);
            if (candidate < *squared)
                *squared = candidate, nearest = tree->items[i];
        }
    }
    return nearest;
}

void box_tree_visit_leaves(const BoxTree *tree, Box box, LeafVisit *visit, void *context)
{
    int stack[DEEPEST], depth = 0;
    stack[depth++] = 0;
    while (depth) {
        const TreeNode *node = &tree->nodes[stack[--depth]];
        if (!boxes_meet(&node->box, &box))
            continue;
        if (!node->child)
            visit(context, node->first, node->count);
        for (int i = 0; i < 2 && node->child; i++)
            stack[depth++] = node->child + i;
    }
}

typedef struct {
    const int *items;
    ItemVisit *visit;
    void *context;
} Visiting;

static void visit_items(void *context, int first, int count)
{
    const Visiting *v = context;
    for (int i = first; i < first + count; i++)
        v->visit(v->context, v->items[i]);
}

void box_tree_visit(const BoxTree *tree, Box box, ItemVisit *visit, void *context)
{
    box_tree_visit_leaves(tree, box, visit_items, &(Visiting){tree->items, visit, context});
}
