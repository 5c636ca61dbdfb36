/* Which of a file's fields is the velocity, or the volume fraction. */
#include <string.h>
#include <strings.h>

#include "formats/readers.h"

/* The first few are read with their times and values taken as they stand. */
enum { PLAIN_TRIPLES = 4 };
static const char *const usual_triples[][3] = {{"u", "v", "w"},
                                               {"velocity_x", "velocity_y", "velocity_z"},
                                               {"ux", "uy", "uz"},
                                               {"u_x", "u_y", "u_z"},
                                               {"uo", "vo", "wo"},
                                               {"uvel", "vvel", "wvel"},
                                               {"water_u", "water_v", "water_w"},
                                               {"ua", "va", "wa"},
                                               {"u10", "v10", "w10"},
                                               {"uwnd", "vwnd", "wwnd"},
                                               {"vozocrtx", "vomecrty", "vovecrtz"},
                                               {"ubar", "vbar", "wbar"},
                                               {"vx", "vy", "vz"},
                                               {"v_x", "v_y", "v_z"},
                                               {"vel_x", "vel_y", "vel_z"},
                                               {"x_velocity", "y_velocity", "z_velocity"},
                                               {"velocityx", "velocityy", "velocityz"},
                                               {"u.x", "u.y", "u.z"}};

/* Words of CF's standard names for the three components. */
static const char *const standard_words[][3] = {{"eastward", "northward", "upward"},
                                                {"x_velocity", "y_velocity", "z_velocity"},
                                                {"x_wind", "y_wind", "z_wind"},
                                                {"x_sea_water", "y_sea_water", "upward_sea_water"}};

typedef LIST(Choice) Choices;

typedef struct {
    const char *name;
    const Fields *fields;
    const DataRequest *request;
    Choices found;
} Search;

void fields_free(Fields *fields)
{
    FOR_EACH (field, *fields) {
        release(field->name);
        release(field->standard_name);
        release(field->values);
    }
    release(fields->items);
    *fields = (Fields){0};
}

static const char *option_of(const Search *s)
{
    return s->request->purpose == FOR_FRACTION ? "--fraction-name" : "--velocity-name";
}

/* Where a name is both at points and at cells, a velocity is smoother at points and a fraction truer at cells. */
static int find_field(const Search *s, const char *name)
{
    Location better = s->request->purpose == FOR_FRACTION ? AT_CELLS : AT_POINTS;
    int best = -1, best_score = 0;
    FOR_EACH (field, *s->fields) {
        int score = !field->components || strcasecmp(field->name, name) != 0
                        ? 0
                        : 1 + 2 * !strcmp(field->name, name) + (field->location == better);
        if (score > best_score)
            best = (int)(field - s->fields->items), best_score = score;
    }
    return best;
}

static bool is_vector(const Field *field)
{
    return field->components == 2 || field->components == 3;
}

static char *listed_fields(const Search *s)
{
    char *list = NULL;
    for (int vectors = 1; vectors >= 0; vectors--)
        FOR_EACH (field, *s->fields)
            if (is_vector(field) == vectors && find_field(s, field->name) == field - s->fields->items)
                text_list(&list, field->name);
    return list ? list : text_copy("none");
}

static int named_field(const Search *s, const char *name)
{
    int field = find_field(s, name);
    if (field < 0)
        refuse("%s: %s: has no field '%s'; its fields are: %s", s->name, option_of(s), name, listed_fields(s));
    return field;
}

/* A field's own name may hold a slash, as in "U [m/s]". */
static Choice choice_by_names(const Search *s)
{
    Names names = names_split(s->request->names, ",");
    Choice choice = {.count = (int)names.count, .divisor = -1};
    if (names.count < 1 || names.count > 3)
        refuse("%s: '%s' is not one to three names", option_of(s), s->request->names);
    for (int k = 0; k < choice.count; k++) {
        char *slash = strrchr(names.items[k], '/');
        if (slash && find_field(s, names.items[k]) < 0) {
            *slash = 0;
            choice.divisor = named_field(s, slash + 1);
        }
        choice.fields[k] = named_field(s, names.items[k]);
    }
    if (choice.divisor < 0 && strcasestr(names.items[0], "momentum") &&
        (choice.divisor = find_field(s, "density")) >= 0)
        inform("%s: the velocity is %s over %s", s->name, s->request->names, s->fields->items[choice.divisor].name);
    names_free(&names);
    return choice;
}

static void add_components(Search *s, const int *fields, bool plain)
{
    for (int k = 0; k < 2; k++)
        if (fields[k] < 0 || s->fields->items[fields[k]].components != 1)
            return;
    bool third = fields[2] >= 0 && s->fields->items[fields[2]].components == 1 &&
                 (!s->request->mesh || s->request->mesh->dimension == 3);
    APPEND(s->found, (Choice){2 + third, {fields[0], fields[1], fields[2]}, -1, plain});
}

static void add_triples(Search *s, int first, int end)
{
    for (int i = first; i < end; i++)
        add_components(s,
                       (int[]){find_field(s, usual_triples[i][0]), find_field(s, usual_triples[i][1]),
                               find_field(s, usual_triples[i][2])},
                       i < PLAIN_TRIPLES);
}

/* The field whose standard name is this one's with a word replaced, and whose own name is most like this one's. */
static int partner(const Search *s, const Field *field, const char *word, const char *replacement)
{
    const char *at = strstr(field->standard_name, word);
    char *wanted =
        text_format("%.*s%s%s", (int)(at - field->standard_name), field->standard_name, replacement, at + strlen(word));
    int best = -1, most = -1;
    FOR_EACH (other, *s->fields) {
        int alike = 0;
        for (int i = 0; field->name[i] && other->name[i]; i++)
            alike += field->name[i] == other->name[i];
        alike += strlen(field->name) == strlen(other->name);
        if (other->standard_name && !strcmp(other->standard_name, wanted) && alike > most)
            best = (int)(other - s->fields->items), most = alike;
    }
    release(wanted);
    return best;
}

/* A standard name that goes on after "velocity" is a part of one, an anomaly or an error. */
static void add_standard_names(Search *s)
{
    FOR_EACH (field, *s->fields)
        for (int i = 0; i < LENGTH(standard_words) && field->standard_name; i++) {
            const char *const *words = standard_words[i], *name = field->standard_name;
            if (strstr(name, words[0]) && (text_ends_with(name, "velocity") || text_ends_with(name, "wind")))
                add_components(s,
                               (int[]){(int)(field - s->fields->items), partner(s, field, words[0], words[1]),
                                       partner(s, field, words[0], words[2])},
                               false);
        }
}

/* Fields with one of these names, or with `as_part` one of them in theirs. */
static void add_named(Search *s, const char *words, bool as_part)
{
    Names names = names_split(words, " ");
    FOR_EACH (field, *s->fields) {
        bool wanted = false;
        FOR_EACH (name, names)
            wanted |= as_part ? strcasestr(field->name, *name) != NULL : !strcasecmp(field->name, *name);
        int place = (int)(field - s->fields->items);
        if (wanted && is_vector(field) == (s->request->purpose != FOR_FRACTION) && find_field(s, field->name) == place)
            APPEND(s->found, (Choice){1, {place}, -1, !as_part});
    }
    names_free(&names);
}

/* A file's one vector serves, unless its name says that it is something else. */
static void add_only_vector(Search *s)
{
    Names others = names_split(
        "displace normal tangent force moment stress strain vort grad coord position accel magnet electric heat", " ");
    int count = 0, only = -1;
    FOR_EACH (field, *s->fields)
        if (is_vector(field) && find_field(s, field->name) == field - s->fields->items)
            count++, only = (int)(field - s->fields->items);
    FOR_EACH (word, others)
        if (count == 1 && strcasestr(s->fields->items[only].name, *word))
            count = 0;
    if (count == 1)
        APPEND(s->found, (Choice){1, {only}, -1, false});
    names_free(&others);
}

static void find_velocities(Search *s)
{
    add_triples(s, 0, 1);
    if (!s->found.count)
        add_triples(s, 1, PLAIN_TRIPLES);
    if (!s->found.count)
        add_named(s, "velocity u v vel", false);
    if (!s->found.count)
        add_standard_names(s);
    if (!s->found.count)
        add_triples(s, PLAIN_TRIPLES, LENGTH(usual_triples));
    if (!s->found.count)
        add_named(s, "veloc", true);
    if (!s->found.count)
        add_only_vector(s);
}

static _Noreturn void refuse_several(const Search *s)
{
    char *list = NULL;
    FOR_EACH (choice, s->found) {
        const Field *fields = s->fields->items;
        char *names = text_format("'%s%s%s'", fields[choice->fields[0]].name, choice->count > 1 ? "," : "",
                                  choice->count > 1 ? fields[choice->fields[1]].name : "");
        text_list(&list, names);
        release(names);
    }
    refuse("%s: has several candidates: %s; choose with %s", s->name, list, option_of(s));
}

static void check_choice(const Search *s, const Choice *choice)
{
    const Field *first = &s->fields->items[choice->fields[0]];
    bool fraction = s->request->purpose == FOR_FRACTION;
    for (int k = 0; k < choice->count + (choice->divisor >= 0); k++) {
        const Field *field = &s->fields->items[k < choice->count ? choice->fields[k] : choice->divisor];
        bool whole_vector = !fraction && choice->count == 1 && !k;
        if ((whole_vector ? !is_vector(field) : field->components != 1) || (fraction && choice->count > 1))
            refuse("%s: %s has %d component%s; %s takes %s", s->name, field->name, field->components,
                   field->components == 1 ? "" : "s", option_of(s),
                   fraction ? "one scalar" : "one vector, or its components with commas between");
        if (field->location != first->location)
            refuse("%s: %s and %s must both be at points or both at cells", s->name, first->name, field->name);
    }
}

Choice choose_field(const char *name, const Fields *fields, const DataRequest *request)
{
    Search s = {.name = name, .fields = fields, .request = request};
    bool fraction = request->purpose == FOR_FRACTION;
    if (request->names) {
        Choice named = choice_by_names(&s);
        APPEND(s.found, named);
    } else if (fraction) {
        add_named(&s, "alpha.water alpha1 alpha fraction vof", false);
        if (!s.found.count)
            add_named(&s, "alpha fraction vof", true);
    } else {
        find_velocities(&s);
    }
    if (request->purpose == FOR_MESH && !s.found.count)
        return (Choice){0};
    if (!s.found.count)
        refuse("%s: has no field that is clearly a %s; name one with %s. Its fields are: %s", name,
               fraction ? "volume fraction" : "velocity", option_of(&s), listed_fields(&s));
    if (s.found.count > 1 && request->purpose != FOR_MESH)
        refuse_several(&s);
    Choice choice = s.found.items[0];
    release(s.found.items);
    check_choice(&s, &choice);
    return choice;
}

char *choice_text(const Choice *choice, const Fields *fields)
{
    char *text = text_copy("");
    for (int k = 0; k < choice->count + (choice->divisor >= 0); k++) {
        char *longer = text_format("%s%s%s", text,
                                   k == choice->count ? "/"
                                   : k                ? ","
                                                      : "",
                                   fields->items[k < choice->count ? choice->fields[k] : choice->divisor].name);
        release(text);
        text = longer;
    }
    return text;
}

void take_component(const Choice *choice, int part, const Field *field, Vector *values)
{
    for (size_t i = 0; i < field->count; i++)
        if (part == choice->count)
            values[i] = scaled(1 / field->values[i], values[i]);
        else
            for (int k = 0; k < field->components; k++)
                values[i].at[part + k] = field->values[i * (size_t)field->components + (size_t)k];
}
