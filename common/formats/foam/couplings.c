#include "formats/foam/couplings.h"

#include <string.h>

#include "base/box_tree.h"

/* Of a face's shortest edge. */
static const double TOLERANCE = 1e-3;

typedef struct {
    BoundaryFace *face;
    const int32_t *corners;
    BoundaryFace *copy; /* that a cyclicACMI's wall has, or null */
} Member;

/* The faces of one patch on all processors. */
typedef struct {
    const Patch *patch;
    LIST(Member) members;
    Vector area, centre;
    const Vector *points;
} Half;

typedef struct {
    PolyMesh *meshes;
    size_t count;
    const DataRequest *request;
    Soup *soup;
    bool *merges; /* for each point */
    bool has_merges;
} Coupling;

static Half gather_half(const Coupling *c, const Patch *patch)
{
    Half half = {.patch = patch, .points = c->soup->points.items};
    const char *name = patch->role == BORROWING_PATCH ? patch->base : patch->name;
    double measure = 0;
    for (const PolyMesh *mesh = c->meshes; mesh < c->meshes + c->count; mesh++)
        FOR_EACH (own, mesh->patches) {
            const Patch *base = own->role == OVERLAP_PATCH ? find_patch(&mesh->patches, own->base) : NULL;
            for (size_t k = 0; k < own->count; k++) {
                BoundaryFace *face = patch_face(mesh, own, k);
                if (!face->name || strcmp(face->name, name) != 0)
                    continue;
                APPEND(half.members,
                       (Member){face, mesh->corners.items + face->first, base ? patch_face(mesh, base, k) : NULL});
                half.area = plus(half.area, face->area);
                half.centre = along(half.centre, norm(face->area), face->centre);
                measure += norm(face->area);
            }
        }
    half.centre = scaled(measure > 0 ? 1 / measure : 0, half.centre);
    half.area = scaled(measure > 0 ? 1 / measure : 0, half.area);
    return half;
}

static Box moved_box(const Half *half, const Member *member, const Motion *motion)
{
    Box box = empty_box();
    for (int i = 0; i < member->face->count; i++)
        box_include(&box, moved(motion, half->points[member->corners[i]]));
    return box;
}

static Box member_box(const void *context, int item)
{
    const Half *half = context;
    Motion still = translation(vector(0, 0, 0));
    return moved_box(half, &half->members.items[item], &still);
}

typedef struct {
    const Half *from, *to;
    const Member *member;
    Motion motion;
    double tolerance;
    Box box; /* of the member, moved */
    int match;
    bool overlaps;
} Search;

static bool has_same_corners(const Search *s, const Member *other)
{
    bool same = other->face->count == s->member->face->count;
    for (int i = 0; i < other->face->count && same; i++) {
        Vector x = moved(&s->motion, s->from->points[s->member->corners[i]]);
        same = false;
        for (int k = 0; k < other->face->count; k++)
            same |= distance(x, s->to->points[other->corners[k]]) < s->tolerance;
    }
    return same;
}

/* Faces that only touch along an edge have boxes that share no area. */
static bool boxes_share_area(Box a, Box b, Vector normal, double tolerance)
{
    Vector shared;
    for (int axis = 0; axis < 3; axis++) {
        shared.at[axis] = smaller(a.high.at[axis], b.high.at[axis]) - larger(a.low.at[axis], b.low.at[axis]);
        if (shared.at[axis] < -0.05 * box_diagonal(a) * fabs(normal.at[axis]) - tolerance)
            return false;
    }
    return (shared.x > tolerance) + (shared.y > tolerance) + (shared.z > tolerance) >= 2;
}

static void try_face(void *context, int item)
{
    Search *s = context;
    const Member *other = &s->to->members.items[item];
    if (dot(turned_by(&s->motion, s->member->face->area), other->face->area) >= 0)
        return;
    s->match = has_same_corners(s, other) ? item : s->match;
    s->overlaps |= boxes_share_area(s->box, member_box(s->to, item), unit(other->face->area), s->tolerance);
}

typedef struct {
    Motion motion;
    int *matches;            /* for each face of the first half; -1 for none */
    size_t matched, clashes; /* the second counts faces that overlap another without matching it */
} Pairing;

static double shortest_edge(const Half *half, const Member *member)
{
    double shortest = INFINITY;
    for (int i = 0, count = member->face->count; i < count; i++)
        shortest = smaller(shortest,
                           distance(half->points[member->corners[i]], half->points[member->corners[(i + 1) % count]]));
    return shortest;
}

static Pairing pair_faces(const Half *from, const Half *to, const BoxTree *tree, Motion motion)
{
    Pairing pairing = {.motion = motion, .matches = NEW(int, from->members.count)};
    FOR_EACH (member, from->members) {
        Search s = {
            from, to,   member, motion, TOLERANCE * shortest_edge(from, member), moved_box(from, member, &motion),
            -1,   false};
        box_tree_visit(tree, box_padded(s.box, 0.05 * box_diagonal(s.box)), try_face, &s);
        pairing.matches[member - from->members.items] = s.match;
        pairing.matched += s.match >= 0;
        pairing.clashes += s.match < 0 && s.overlaps;
    }
    return pairing;
}

/* About the axis, from one direction to another. */
static double angle_about(Vector axis, Vector from, Vector to)
{
    return atan2(dot(axis, cross(from, to)), dot(from, to) - dot(axis, from) * dot(axis, to));
}

enum { MOST_MOTIONS = 8 };

/* The two lines of OpenFOAM sign a declared motion differently, and a whole patch need not declare one. */
static int list_motions(const Half *from, const Half *to, Motion *motions)
{
    const Patch *patch = from->patch;
    bool is_whole = patch->role == COUPLED_PATCH, turns = norm(patch->axis) > 0;
    int count = 0;
    motions[count++] = translation(vector(0, 0, 0));
    if (is_whole)
        motions[count++] = translation(minus(to->centre, from->centre));
    for (int sign = -1; sign <= 1; sign += 2)
        if (norm(patch->separation) > 0)
            motions[count++] = translation(scaled(sign, patch->separation));
        else if (turns && patch->degrees != 0)
            motions[count++] = rotation(patch->axis, patch->centre, sign * patch->degrees * M_PI / 180);
    if (turns)
        motions[count++] =
            rotation(patch->axis, patch->centre,
                     angle_about(patch->axis, minus(from->centre, patch->centre), minus(to->centre, patch->centre)));
    Vector facing = scaled(-1, to->area), axis = unit(cross(from->area, facing));
    if (is_whole && norm(axis) > 0) {
        motions[count] = rotation(axis, from->centre, angle_about(axis, from->area, facing));
        motions[count].shift = plus(motions[count].shift, minus(to->centre, from->centre));
        count++;
    }
    return count;
}

static Pairing best_pairing(const Half *from, const Half *to)
{
    Motion motions[MOST_MOTIONS];
    BoxTree tree = box_tree_build((int)to->members.count, member_box, to);
    Pairing best = {0};
    for (int k = 0, count = list_motions(from, to, motions); k < count && best.matched < from->members.count; k++) {
        Pairing tried = pair_faces(from, to, &tree, motions[k]);
        bool is_better =
            !k || tried.matched > best.matched || (tried.matched == best.matched && tried.clashes > best.clashes);
        release(is_better ? best.matches : tried.matches);
        best = is_better ? tried : best;
    }
    box_tree_free(&tree);
    return best;
}

static void join_member(Coupling *c, const Half *half, const Member *member, bool is_joint)
{
    member->face->is_joined = true;
    member->face->name = is_joint ? NULL : half->patch->name;
    if (member->copy)
        member->copy->is_joined = true;
    for (int i = 0; i < member->face->count && is_joint; i++)
        c->merges[member->corners[i]] = c->has_merges = true;
}

/* What a cyclicACMI leaves uncovered is its wall. */
static void name_uncovered(const Half *half)
{
    FOR_EACH (member, half->members)
        if (member->copy && !member->face->is_joined)
            member->face->name = half->patch->base;
}

static void join_halves(Coupling *c, const Half *from, const Half *to)
{
    Pairing pairing = from->members.count && to->members.count ? best_pairing(from, to) : (Pairing){0};
    bool is_wanted = c->request->purpose == FOR_MESH && !c->request->ignore_periodic;
    bool is_whole = pairing.matched == from->members.count && pairing.matched == to->members.count;
    if (is_wanted && (from->patch->role == COUPLED_PATCH ? !is_whole : pairing.clashes))
        refuse("%s: the faces of %s patch %s do not match those of %s: %zu of its %zu do. Mesh both sides alike, or "
               "make a mesh with frmesh-import --box and give the case as its --velocity-file; --no-periodic imports "
               "these faces as plain boundary",
               c->soup->name, from->patch->type, from->patch->name, to->patch->name, pairing.matched,
               from->members.count);
    bool is_joint = is_translation(&pairing.motion) && norm(pairing.motion.shift) == 0;
    for (size_t k = 0; k < from->members.count && pairing.matched; k++)
        if (pairing.matches[k] >= 0) {
            join_member(c, from, &from->members.items[k], is_joint);
            join_member(c, to, &to->members.items[pairing.matches[k]], is_joint);
        }
    if (is_wanted && pairing.matched && !is_joint)
        APPEND(c->soup->seams, seam_of(pairing.motion, from->patch->name));
    name_uncovered(from);
    name_uncovered(to);
    release(pairing.matches);
}

static void couple_pair(Coupling *c, const Patch *patch)
{
    const Patch *partner = find_patch(&c->meshes->patches, patch->partner);
    if (!partner || partner == patch || partner->role != patch->role)
        refuse("%s: %s patch %s has no neighbourPatch of its own type", c->soup->name, patch->type, patch->name);
    if (partner < patch)
        return;
    Half from = gather_half(c, patch), to = gather_half(c, partner);
    join_halves(c, &from, &to);
    release(from.members.items);
    release(to.members.items);
}

static void name_faces(Coupling *c, const PolyMesh *mesh)
{
    FOR_EACH (patch, mesh->patches) {
        bool is_between_processors = patch->role == PROCESSOR_PATCH || patch->role == PROCESSOR_CYCLIC_PATCH;
        for (size_t k = 0; k < patch->count; k++) {
            const BoundaryFace *face = patch_face(mesh, patch, k);
            const int32_t *corners = mesh->corners.items + face->first;
            for (int i = 0; i < face->count && is_between_processors; i++)
                c->merges[corners[i]] = c->has_merges = true;
            if (face->name)
                soup_name_face(c->soup, names_add(&c->soup->boundary_names, face->name), corners, (size_t)face->count);
        }
    }
}

void couple_patches(PolyMesh *meshes, size_t count, const DataRequest *request, Soup *soup)
{
    Coupling c = {meshes, count, request, soup, NEW(bool, soup->points.count), false};
    FOR_EACH (patch, meshes->patches)
        if (patch->role == COUPLED_PATCH || patch->role == OVERLAP_PATCH || patch->role == BORROWING_PATCH)
            couple_pair(&c, patch);
    for (size_t k = 0; k < count; k++)
        name_faces(&c, &meshes[k]);
    if (c.has_merges)
        soup_merge_points(soup, c.merges);
    release(c.merges);
}
