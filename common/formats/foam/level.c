#include "formats/foam/level.h"

#include <string.h>

/* phi may differ from U's own flux by this much, as root mean squares, and still be the same flow. */
static const double MOST_DISAGREEMENT = 0.4;
/* Of the flow at its strongest, or of the frame's. Below this the two may well differ, by the solver's error. */
static const double SLIGHT_FLOW = 0.05;
/* Of the speed along it. A facetted wall that slides is crossed in and out, but not on the whole. */
static const double MOST_NET_CROSSING = 0.02, MOST_CROSSING = 0.25;

typedef struct {
    double net, crossing, speed, area; /* integrals over a patch */
} Leak;

typedef struct {
    Dataset *dataset;
    FoamField *field;
    Level level;
    Leak *leaks;     /* by place among the dataset's walls */
    LIST(int) walls; /* for each boundary value, its place there or -1 */
    LIST(Vector) normals;
    double top_speed;
    double flux_squares, gap_squares;
} Reading;

static _Noreturn void refuse_value(const FoamFile *file, const char *what)
{
    refuse("%s: its %s is missing, or comes from a file that is missing or from code, which is never run; write it out "
           "with "
           "foamDictionary -expand, or choose a later time with --velocity-at",
           file->input.name, what);
}

/* By name, then by group, then by pattern, as OpenFOAM looks for it. */
static int find_condition(const FoamFile *file, const Patch *patch)
{
    int all = foam_entry(file, FOAM_TOP, "boundaryField"),
        entry = all < 0 ? -1 : foam_exact_entry(file, all, patch->name);
    for (size_t k = patch->groups.count; k-- > 0 && all >= 0 && entry < 0;)
        entry = foam_exact_entry(file, all, patch->groups.items[k]);
    entry = entry < 0 && all >= 0 ? foam_exact_entry(file, all, patch->type) : entry;
    return entry < 0 && all >= 0 ? foam_entry(file, all, patch->name) : entry;
}

static void add_boundary_value(Reading *r, const Patch *patch, const BoundaryFace *face, BoundaryValue value)
{
    bool is_known = !face->is_joined && norm(value.value) < 1e30;
    int wall = is_known && patch->role == WALL_PATCH ? names_find(&r->dataset->walls, patch->name) : -1;
    if (wall >= 0) {
        Leak *leak = &r->leaks[wall];
        leak->net += dot(value.value, face->area);
        leak->crossing += fabs(dot(value.value, face->area));
        leak->speed += norm(value.value) * norm(face->area);
        leak->area += norm(face->area);
    }
    value.value = is_known ? value.value : vector(NAN, NAN, NAN);
    APPEND(r->level.boundary, value);
    APPEND(r->walls, wall);
    APPEND(r->normals, unit(face->area));
}

/* A condition without stored values follows from the cell's own, which is relative already. */
static void add_patch_values(Reading *r, FoamFile *file, const LevelPart *part, const Patch *patch,
                             const Vector *inside)
{
    const PolyMesh *mesh = part->mesh;
    char type[FOAM_WORD] = "";
    bool has_own_values = patch->role == OPEN_PATCH || patch->role == WALL_PATCH || patch->role == MIRROR_PATCH;
    int entry = has_own_values ? find_condition(file, patch) : -1,
        stored = entry < 0 ? -1 : foam_entry(file, entry, "value");
    Vector *given = (Vector *)foam_field_values(file, stored, 3, patch->count);
    if (stored >= 0 && !given)
        refuse_value(file, text_format("value on %s", patch->name));
    bool at_rest =
        entry < 0 ? patch->role == WALL_PATCH : is_among(foam_word(file, entry, "type", type), "noSlip MRFnoSlip");
    bool slips = patch->role == MIRROR_PATCH || is_among(type, "slip partialSlip");
    for (size_t k = 0; k < patch->count && patch->role != EMPTY_PATCH; k++) {
        const BoundaryFace *face = patch_face(mesh, patch, k);
        size_t cell = (size_t)mesh->owners.items[patch->first + k];
        const Rotor *rotor = part->rotors ? part->rotors[cell] : NULL;
        Vector u = given ? given[k] : at_rest ? vector(0, 0, 0) : inside[cell], normal = unit(face->area);
        /* The solver makes a wall of no speed turn with its zone. */
        bool is_relative =
            (!given && !at_rest) || (turns_with_rotor(rotor, patch) && patch->role == WALL_PATCH && norm(u) == 0);
        u = is_relative ? u : minus(u, rotor_velocity(rotor, face->centre));
        u = slips ? along(u, -dot(u, normal), normal) : u;
        if (patch->role != OVERLAP_PATCH || face->is_joined)
            add_boundary_value(r, patch, face,
                               (BoundaryValue){(int64_t)mesh->numbers.items[cell], face->centre,
                                               has_own_values ? u : vector(NAN, NAN, NAN)});
    }
    release(given);
}

/* A patch of type wall is an inlet or an outlet if its velocity says so. The others let nothing through. */
static void settle_walls(Reading *r)
{
    Names *walls = &r->dataset->walls;
    bool *is_crossed = NEW(bool, walls->count);
    for (size_t wall = 0; wall < walls->count; wall++) {
        const Leak *leak = &r->leaks[wall];
        is_crossed[wall] =
            leak->crossing > 1e-5 * r->top_speed * leak->area &&
            (fabs(leak->net) > MOST_NET_CROSSING * leak->speed || leak->crossing > MOST_CROSSING * leak->speed);
    }
    for (size_t k = 0; k < r->walls.count; k++) {
        Vector *u = &r->level.boundary.items[k].value;
        if (r->walls.items[k] >= 0 && !is_crossed[r->walls.items[k]])
            *u = along(*u, -dot(*u, r->normals.items[k]), r->normals.items[k]);
    }
    size_t kept = 0;
    for (size_t wall = 0; wall < walls->count; wall++)
        if (is_crossed[wall]) {
            inform("%s: patch %s has the type wall, but its velocity crosses it, so it is left open", r->dataset->name,
                   walls->items[wall]);
            release(walls->items[wall]);
        } else {
            walls->items[kept++] = walls->items[wall];
        }
    walls->count = kept;
    release(is_crossed);
}

/* A compressible solver's phi is a flux of mass, and a shallow-water one's has the depth in it. */
static bool is_flux_of_volume(FoamFile *file)
{
    static const char *const spellings[] = {"0 3 -1 0 0 0 0", "0 3 -1 0 0", "m^3/s", "m^3 s^-1", "volumetricFlux"};
    Names words = foam_words(file, foam_entry(file, FOAM_TOP, "dimensions"));
    bool found = false;
    for (int k = 0; k < LENGTH(spellings) && !found; k++) {
        Names right = names_split(spellings[k], " ");
        found = right.count == words.count;
        for (size_t i = 0; i < words.count && found; i++)
            found = !strcmp(words.items[i], right.items[i]);
        names_free(&right);
    }
    names_free(&words);
    return found && !strcmp(file->class_name, "surfaceScalarField");
}

static void add_fluxes(Reading *r, const LevelPart *part, const Vector *inside)
{
    const PolyMesh *mesh = part->mesh;
    FoamFile *file = foam_dictionary_open(&part->folder, "phi");
    double *fluxes = is_flux_of_volume(file) ? foam_field_values(file, foam_entry(file, FOAM_TOP, "internalField"), 1,
                                                                 mesh->neighbours.count)
                                             : NULL;
    for (size_t face = 0; fluxes && face < mesh->neighbours.count; face++) {
        if (!(fabs(fluxes[face]) < 1e30))
            refuse("%s: the value at face %zu is not finite", file->input.name, face);
        size_t owner = (size_t)mesh->owners.items[face], neighbour = (size_t)mesh->neighbours.items[face];
        double own = dot(plus(inside[owner], inside[neighbour]), mesh->inner_areas[face]) / 2;
        double weight = 1 / larger(norm(mesh->inner_areas[face]), 1e-300);
        double frame = part->rotors ? SLIGHT_FLOW * dot(rotor_velocity(part->rotors[owner], mesh->centres[owner]),
                                                        mesh->inner_areas[face])
                                    : 0;
        r->flux_squares += weight * (larger(own * own, fluxes[face] * fluxes[face]) + frame * frame);
        r->gap_squares += weight * (own - fluxes[face]) * (own - fluxes[face]);
        APPEND(r->level.fluxes,
               (FaceFlux){(int64_t)mesh->numbers.items[owner], (int64_t)mesh->numbers.items[neighbour], fluxes[face]});
    }
    release(fluxes);
    foam_file_close(file);
}

static void check_fluxes(Reading *r, const char *folder)
{
    double most = r->field->most_flux_squares = larger(r->field->most_flux_squares, r->flux_squares);
    double gap = sqrt(r->gap_squares / larger(larger(r->flux_squares, SLIGHT_FLOW * SLIGHT_FLOW * most), 1e-300));
    if (!(gap > MOST_DISAGREEMENT))
        return;
    if (!r->field->has_doubted_phi)
        warn("%s: phi differs from the flux of %s by %.0f%%, so it is not used; is it of another frame, or was %s "
             "edited?",
             folder, r->field->names.items[0], 100 * gap, r->field->names.items[0]);
    r->field->has_doubted_phi = true;
    r->level.fluxes.count = 0;
}

static void read_part(Reading *r, const LevelPart *part)
{
    const PolyMesh *mesh = part->mesh;
    const Names *names = &r->field->names;
    bool is_whole_vector = names->count == 1 && r->dataset->components == 3;
    Vector *own = NEW(Vector, mesh->cell_count);
    for (int k = 0; k < (int)names->count; k++) {
        FoamFile *file = foam_dictionary_open(&part->folder, names->items[k]);
        Field field = {.components = r->field->choice.count == 1 && !k ? r->dataset->components : 1,
                       .count = mesh->cell_count};
        field.values =
            foam_field_values(file, foam_entry(file, FOAM_TOP, "internalField"), field.components, field.count);
        if (!field.values)
            refuse_value(file, "internalField");
        take_component(&r->field->choice, k, &field, own);
        for (size_t cell = 0; cell < mesh->cell_count && part->rotors; cell++)
            own[cell] = minus(own[cell], rotor_velocity(part->rotors[cell], mesh->centres[cell]));
        for (size_t patch = 0; patch < mesh->patches.count && is_whole_vector; patch++)
            add_patch_values(r, file, part, &mesh->patches.items[patch], own);
        release(field.values);
        foam_file_close(file);
    }
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        r->level.values[(size_t)mesh->numbers.items[cell]] = own[cell];
        r->top_speed = larger(r->top_speed, norm(own[cell]));
    }
    if (is_whole_vector && is_among(names->items[0], "U Urel") && foam_has_file(&part->folder, "phi"))
        add_fluxes(r, part, own);
    release(own);
}

Level read_foam_level(Dataset *dataset, FoamField *field, const LevelPart *parts, size_t count)
{
    Reading r = {dataset, field, .level.values = NEW(Vector, dataset->count), .leaks = NEW(Leak, dataset->walls.count)};
    for (size_t k = 0; k < count; k++)
        read_part(&r, &parts[k]);
    settle_walls(&r);
    check_fluxes(&r, parts->folder.path);
    release(r.leaks);
    release(r.walls.items);
    release(r.normals.items);
    return r.level;
}
