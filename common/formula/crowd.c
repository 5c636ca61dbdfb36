#include "formula/crowd.h"

#include <string.h>

#include "base/box_tree.h"
#include "base/text.h"

enum { LEAST_MEMBERS = 8 };

typedef struct {
    Box box;
    int dimension;
    bool is_round;
} Member;

struct Crowd {
    LIST(Member) members;
    BoxTree tree;
    double deepest; /* no point lies further within any member */
};

double box_depth(Vector x, Vector one, Vector other, int dimension)
{
    Vector outside = {0};
    double inside = INFINITY;
    for (int axis = 0; axis < dimension; axis++) {
        double depth = fabs(other.at[axis] - one.at[axis]) / 2 - fabs(x.at[axis] - (one.at[axis] + other.at[axis]) / 2);
        inside = smaller(inside, depth);
        outside.at[axis] = smaller(0, depth);
    }
    return inside > 0 ? inside : -norm(outside);
}

static double member_depth(const Member *member, Vector x)
{
    if (!member->is_round)
        return box_depth(x, member->box.low, member->box.high, member->dimension);
    Vector offset = minus(x, box_centre(member->box));
    offset.z = member->dimension == 3 ? offset.z : 0;
    return (member->box.high.x - member->box.low.x) / 2 - norm(offset);
}

/* A flat shape runs along all of z. */
static Box member_box(const void *members, int item)
{
    const double endless = 1e100;
    Member member = ((const Member *)members)[item];
    if (member.dimension == 2)
        member.box.low.z = -endless, member.box.high.z = endless;
    return member.box;
}

static double shortfall(void *context, int item, Vector x)
{
    const Crowd *crowd = context;
    double gap = crowd->deepest - member_depth(&crowd->members.items[item], x);
    return gap * gap;
}

double crowd_depth(const Crowd *crowd, Vector x)
{
    double squared = INFINITY;
    int deepest = box_tree_nearest(&crowd->tree, x, shortfall, (void *)crowd, &squared);
    return deepest < 0 ? NAN : member_depth(&crowd->members.items[deepest], x);
}

static const char *past_blanks(const char *text)
{
    return text + strspn(text, " ");
}

/* Whether [text, end) is one shape of plain numbers. */
static bool read_member(const char *text, const char *end, Member *member)
{
    static const struct {
        const char *opening;
        int dimension;
        bool is_round;
    } kinds[] = {{"circle(", 2, true}, {"sphere(", 3, true}, {"rectangle(", 2, false}, {"box(", 3, false}};
    int kind = 0;
    text = past_blanks(text);
    while (kind < LENGTH(kinds) && strncmp(text, kinds[kind].opening, strlen(kinds[kind].opening)) != 0)
        kind++;
    if (kind == LENGTH(kinds))
        return false;
    *member = (Member){empty_box(), kinds[kind].dimension, kinds[kind].is_round};
    Vector corners[2] = {0};
    text += strlen(kinds[kind].opening);
    for (int k = 0, count = member->dimension + (member->is_round ? 1 : member->dimension); k < count; k++) {
        text = text_number(past_blanks(text), end, &corners[k / member->dimension].at[k % member->dimension]);
        if (!text || *(text = past_blanks(text)) != (k + 1 < count ? ',' : ')'))
            return false;
        text++;
    }
    double radius = corners[1].x;
    box_include(&member->box, corners[0]);
    if (member->is_round)
        member->box = box_padded(member->box, radius);
    else
        box_include(&member->box, corners[1]);
    return past_blanks(text) == end && box_diagonal(member->box) < 1e50 && (!member->is_round || radius > 0);
}

/* The comma or bracket that ends an argument. */
static const char *argument_end(const char *text)
{
    bool quoted = false;
    for (int depth = 0; *text && (quoted || depth || (*text != ',' && *text != ')')); text++) {
        quoted ^= *text == '"';
        depth += quoted ? 0 : (*text == '(') - (*text == ')');
    }
    return text;
}

typedef LIST(char) Letters;

static void append_letters(Letters *letters, const char *text, const char *end)
{
    for (; text < end; text++)
        APPEND(*letters, *text);
}

/* Null if the arguments from `text` on have too few such shapes. */
static Crowd *read_crowd(const char *text)
{
    Crowd crowd = {0};
    for (const char *end = text - 1; *end && *end != ')'; text = end + 1) {
        Member member;
        if (!read_member(text, end = argument_end(text), &member))
            continue;
        APPEND(crowd.members, member);
        crowd.deepest = larger(crowd.deepest, member_depth(&member, box_centre(member.box)));
    }
    if (crowd.members.count < LEAST_MEMBERS) {
        release(crowd.members.items);
        return NULL;
    }
    crowd.tree = box_tree_build((int)crowd.members.count, member_box, crowd.members.items);
    return memcpy(NEW(Crowd, 1), &crowd, sizeof crowd);
}

static void rewrite(const char *text, const char *end, Crowds *crowds, Letters *letters);

/* Returns the bracket that ends the arguments. */
static const char *rewrite_united(const char *text, Crowds *crowds, Letters *letters)
{
    Crowd *crowd = read_crowd(text);
    if (crowd) {
        char *call = text_format("crowd(%zu)", crowds->count);
        APPEND(*crowds, crowd);
        append_letters(letters, call, call + strlen(call));
        release(call);
    }
    const char *end = text - 1;
    for (bool is_first = !crowd; *end && *end != ')'; text = end + 1) {
        Member member;
        end = argument_end(text);
        if (crowd && read_member(text, end, &member))
            continue;
        if (!is_first)
            APPEND(*letters, ',');
        is_first = false;
        rewrite(text, end, crowds, letters);
    }
    return end;
}

static void rewrite(const char *text, const char *end, Crowds *crowds, Letters *letters)
{
    for (bool quoted = false; text < end;) {
        const char *united = NULL;
        quoted ^= *text == '"';
        if (!quoted && !strncmp(text, "union(", strlen("union(")))
            united = strchr(text, '(') + 1;
        if (!quoted && !strncmp(text, "subtract(", strlen("subtract(")) && *argument_end(strchr(text, '(') + 1) == ',')
            united = argument_end(strchr(text, '(') + 1) + 1;
        APPEND(*letters, *text++);
        if (!united)
            continue;
        rewrite(text, united, crowds, letters);
        text = rewrite_united(united, crowds, letters);
    }
}

char *gather_crowds(const char *text, Crowds *crowds)
{
    Letters letters = {0};
    rewrite(text, text + strlen(text), crowds, &letters);
    APPEND(letters, 0);
    return letters.items;
}

void crowds_free(Crowds *crowds)
{
    FOR_EACH (crowd, *crowds) {
        box_tree_free(&(*crowd)->tree);
        release((*crowd)->members.items);
        release(*crowd);
    }
    release(crowds->items);
}
