#include "state/scheme.h"

#include <string.h>

#include "base/text.h"
#include "base/vector.h"

const char *const scheme_names[] = {"tuned", "paper", "cpf", "smooth", NULL};

/* Whoever follows the profile's tails further than this wants more digits than single precision has. */
static const double LEAST_BAND_IN_SINGLE = 1e-5;

#define TYPE_OF(member) _Generic(member, bool : FLAG_PARAMETER, long : COUNT_PARAMETER, double : REAL_PARAMETER)
#define NAMED(name) #name, offsetof(Scheme, name), TYPE_OF((Scheme){0}.name)

// clang-format off
const Parameter scheme_parameters[] = {
    /*                             tuned  paper  lowest highest */
    {NAMED(gamma),                 0.08,  0.09,  0,     100},
    {NAMED(width),                 1,     1,     1e-3,  1e4},
    {NAMED(strain),                1,     0,     0,     1},
    {NAMED(upwind),                0.5,   0,     0,     10},
    {NAMED(penalty),               0.1,   0.1,   0,     1e6},
    {NAMED(limiter),               1,     0,     0,     1},
    {NAMED(band),                  4e-3,  0,     0,     0.1},
    {NAMED(floor),                 0.02,  0.09,  0,     1e6},
    {NAMED(scaled),                1,     0,     0,     1},
    {NAMED(graded),                1,     0,     0,     1},
    {NAMED(psi),                   1,     1,     0,     1},
    {NAMED(overshoot),             1e-3,  0,     0,     1},
    {NAMED(well_clip),             1,     0,     0,     1},
    {NAMED(renewal),               5.8,   3,     0.01,  100},
    {NAMED(fast_steps),            1,     0,     0,     1},
    {NAMED(stiffness),             3,     0,     0,     1e6},
    {NAMED(cfl),                   0.97,  0.9,   1e-6,  1},
    {NAMED(step_cap),              0,     1,     0,     1e3},
    {NAMED(dt),                    0,     0,     0,     1e30},
    {NAMED(single),                1,     0,     0,     1},
    {NAMED(precondition_every),    0,     500,   0,     1e15},
    {NAMED(precondition_travel),   9,     0,     0,     1e15},
    {NAMED(precondition_strain),   0.1,   0,     0,     1e15},
    {NAMED(psi_memory),            18,    18,    0,     1e15},
    {NAMED(psi_clip),              5,     0,     0,     30},
    {NAMED(sign_width),            200,   0,     0,     1e9},
    {NAMED(viscosity),             0.4,   0.15,  0,     100},
    {NAMED(sensor_centre),         -5,    -5,    -100,  100},
    {NAMED(sensor_spread),         5e3,   5e3,   1e-3,  1e9},
    {NAMED(pseudo_span),           0.15,  2.7,   0,     100},
    {NAMED(pseudo_step),           0.5,   1,     1e-2,  100},
    {NAMED(pseudo_penalty),        0.1,   0.1,   0,     100},
    {NAMED(residual),              0,     0,     0,     1e30},
    {0},
};
// clang-format on

double scheme_get(const Scheme *scheme, const Parameter *parameter)
{
    const void *member = (const char *)scheme + parameter->offset;
    if (parameter->type == FLAG_PARAMETER)
        return *(const bool *)member;
    return parameter->type == COUNT_PARAMETER ? (double)*(const long *)member : *(const double *)member;
}

bool scheme_set(Scheme *scheme, const Parameter *parameter, double value)
{
    void *member = (char *)scheme + parameter->offset;
    if (!(value >= parameter->lowest && value <= parameter->highest))
        return false;
    if (parameter->type == REAL_PARAMETER)
        *(double *)member = value;
    else if (value != floor(value))
        return false;
    else if (parameter->type == FLAG_PARAMETER)
        *(bool *)member = value != 0;
    else
        *(long *)member = (long)value;
    return true;
}

static const Parameter *apply_setting(Scheme *scheme, const char *setting)
{
    const char *names[LENGTH(scheme_parameters)], *equals = strchr(setting, '=');
    if (!equals)
        refuse("--set: '%s' is not NAME=VALUE", setting);
    for (int i = 0; i < LENGTH(names); i++)
        names[i] = scheme_parameters[i].name;
    char name[64], label[80];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(setting, " ="), setting);
    const Parameter *parameter = &scheme_parameters[parse_choice("--set", name, names)];
    snprintf(label, sizeof label, "--set %s", parameter->name);
    if (!scheme_set(scheme, parameter, parse_number(label, equals + 1)))
        refuse("%s: '%s' is not a %snumber from %g to %g", label, equals + 1,
               parameter->type == REAL_PARAMETER ? "" : "whole ", parameter->lowest, parameter->highest);
    if (!strcmp(parameter->name, "precondition_every"))
        scheme->precondition_travel = 0;
    return parameter;
}

Scheme scheme_create(int preset, const Words *settings)
{
    Scheme scheme = {0};
    for (const Parameter *parameter = scheme_parameters; parameter->name; parameter++)
        scheme_set(&scheme, parameter, preset == PAPER || preset == CPF ? parameter->paper : parameter->tuned);
    scheme.psi = preset != CPF;
    if (preset == SMOOTH) { /* the profile's tails are followed far out, since an error there soon outweighs the rest */
        scheme.psi_clip = 16;
        scheme.band = 1e-7;
    }
    bool has_precision = false;
    for (size_t i = 0; settings && i < settings->count; i++)
        has_precision |= apply_setting(&scheme, settings->items[i])->offset == offsetof(Scheme, single);
    scheme.single &= has_precision || scheme.band >= LEAST_BAND_IN_SINGLE;
    return scheme;
}

/* The scheme of a split step's advection is fitted to an upwinded spectrum. */
bool takes_split_steps(const Scheme *scheme)
{
    const double least_upwind = 0.5;
    return scheme->fast_steps && scheme->psi && scheme->gamma > 0 && scheme->upwind >= least_upwind;
}
