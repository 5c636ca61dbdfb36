#include "api/settings.h"

#include "base/ledger.h"

enum { DEFAULT_ORDER = 3, MOST_NAMES = 64 };
enum {
    SET_PERIODIC,
    SET_FIRST_NODE,
    SET_AXISYMMETRIC,
    SET_ORDER,
    SET_SCHEME,
    SET_PRECISION,
    SET_BACKEND,
    SET_DIVERGENCE,
    SET_INFLOW,
    SET_START_TIME,
    SET_CAPILLARY,
    FIRST_PARAMETER
};

static int find_option(const char *name)
{
    const char *names[MOST_NAMES] = {
        [SET_PERIODIC] = "periodic",     [SET_FIRST_NODE] = "first-node", [SET_AXISYMMETRIC] = "axisymmetric",
        [SET_ORDER] = "order",           [SET_SCHEME] = "scheme",         [SET_PRECISION] = "precision",
        [SET_BACKEND] = "backend",       [SET_DIVERGENCE] = "divergence", [SET_INFLOW] = "inflow",
        [SET_START_TIME] = "start-time", [SET_CAPILLARY] = "capillary"};
    for (int i = 0; scheme_parameters[i].name && FIRST_PARAMETER + i + 1 < MOST_NAMES; i++)
        names[FIRST_PARAMETER + i] = scheme_parameters[i].name;
    return parse_choice("name", name, names);
}

Settings settings_create(void)
{
    return (Settings){
        .import.scale = 1, .order = DEFAULT_ORDER, .preset = TUNED, .backend = BACKEND_AUTO, .divergence = PROJECT};
}

void settings_free(Settings *settings)
{
    release(settings->inflow);
    release(settings->start_time);
    names_free(&settings->parameters);
}

static void keep_text(char **kept, const char *text)
{
    ledger_pause();
    char *copy = text_copy(text);
    ledger_resume();
    release(*kept);
    *kept = copy;
}

static void add_parameter(Settings *settings, const char *name, const char *value)
{
    char *setting = text_format("%s=%s", name, value);
    scheme_create(TUNED, &(Words){.items = (const char **)&setting, .count = 1});
    ledger_pause();
    APPEND(settings->parameters, text_copy(setting));
    ledger_resume();
    release(setting);
}

void settings_set(Settings *settings, const char *name, const char *value, bool has_mesh)
{
    ImportOptions import = {.scale = 1, .axisymmetric = settings->import.axisymmetric};
    int option = find_option(name);
    if (has_mesh && option <= SET_AXISYMMETRIC)
        refuse("%s: set it before the mesh", name);
    switch (option) {
    case SET_PERIODIC:
        parse_periodic(value, import.periodic);
        settings->import = import;
        break;
    case SET_FIRST_NODE:
        settings->first_node = parse_integer(name, value, 0, 1);
        break;
    case SET_AXISYMMETRIC:
        settings->import.axisymmetric = parse_integer(name, value, 0, 1);
        break;
    case SET_ORDER:
        settings->order = (int)parse_integer(name, value, 1, MOST_ORDER);
        break;
    case SET_SCHEME:
        settings->preset = parse_choice(name, value, scheme_names);
        break;
    case SET_PRECISION:
        add_parameter(settings, "single", parse_choice(name, value, precision_names) ? "1" : "0");
        break;
    case SET_BACKEND:
        settings->backend = parse_choice(name, value, backend_names);
        break;
    case SET_DIVERGENCE:
        settings->divergence = parse_choice(name, value, divergence_names);
        break;
    case SET_INFLOW:
        keep_text(&settings->inflow, value);
        break;
    case SET_START_TIME:
        if (parse_number(name, value) < 0)
            refuse("%s: '%s' must be zero or more", name, value);
        keep_text(&settings->start_time, value);
        break;
    case SET_CAPILLARY:
        settings->capillary = parse_integer(name, value, 0, 1);
        break;
    default:
        add_parameter(settings, scheme_parameters[option - FIRST_PARAMETER].name, value);
    }
}

/* The host can neither see nor damp wrinkles finer than its cells. So psi is smoothed over about a cell, often, and
 * strong relaxation along its normals flattens them. The band's edge must not be felt as a force. */
static const char *const CAPILLARY_SETTINGS[] = {
    "gamma=1",  "precondition_travel=0.25", "precondition_strain=0", "psi_memory=0", "pseudo_span=2", "viscosity=3",
    "band=1e-4"};

Scheme settings_scheme(const Settings *settings)
{
    Words words = {0};
    APPEND(words, "single=0"); /* a host needs its fractions to match their fluxes to round-off */
    for (int i = 0; i < LENGTH(CAPILLARY_SETTINGS) && settings->capillary; i++)
        APPEND(words, CAPILLARY_SETTINGS[i]);
    FOR_EACH (parameter, settings->parameters)
        APPEND(words, *parameter);
    Scheme scheme = scheme_create(settings->preset, &words);
    release(words.items);
    return scheme;
}

ProblemOptions settings_problem(const Settings *settings)
{
    ProblemOptions problem = NO_PROBLEM_OPTIONS;
    problem.inflow = settings->inflow;
    problem.start_time = settings->start_time;
    return problem;
}
