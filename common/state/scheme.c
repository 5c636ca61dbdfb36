#include "state/scheme.h"

#include <string.h>

#include "base/text.h"
#include "element/profile.h"

const char *const scheme_names[] = {"tuned", "paper", "cpf", NULL};

#define NAMED(name) #name, offsetof(Scheme, name)

// clang-format off
const Parameter scheme_parameters[] = {
    /*                             tuned  paper  lowest highest whole */
    {NAMED(gamma),                 0.09,  0.09,  0,     100,    false},
    {NAMED(width),                 1,     1,     1e-3,  1e4,    false},
    {NAMED(strain),                1,     0,     0,     1,      false},
    {NAMED(upwind),                0.8,   0,     0,     10,     false},
    {NAMED(penalty),               0.1,   0.1,   0,     1e6,    false},
    {NAMED(limiter),               1,     0,     0,     1,      true},
    {NAMED(band),                  1e-4,  0,     0,     0.1,    false},
    {NAMED(floor),                 0.02,  0.09,  0,     1e6,    false},
    {NAMED(scaled),                1,     0,     0,     1,      true},
    {NAMED(graded),                1,     0,     0,     1,      true},
    {NAMED(psi),                   1,     1,     0,     1,      true},
    {NAMED(overshoot),             1e-3,  0,     0,     1,      false},
    {NAMED(well_clip),             1,     0,     0,     1,      true},
    {NAMED(renewal),               3,     3,     0.01,  100,    false},
    {NAMED(fast_steps),            1,     0,     0,     1,      true},
    {NAMED(cfl),                   0.9,   0.9,   1e-6,  1,      false},
    {NAMED(step_cap),              0,     1,     0,     1e3,    false},
    {NAMED(dt),                    0,     0,     0,     1e30,   false},
    {NAMED(single),                0,     0,     0,     1,      true},
    {NAMED(precondition_every),    0,     500,   0,     1e15,   true},
    {NAMED(precondition_travel),   21,    0,     0,     1e15,   false},
    {NAMED(precondition_strain),   0.1,   0,     0,     1e15,   false},
    {NAMED(psi_clip),              9,     0,     0,     30,     false},
    {NAMED(sign_width),            200,   0,     0,     1e9,    false},
    {NAMED(viscosity),             0.3,   0.15,  0,     100,    false},
    {NAMED(sensor_centre),         -5,    -5,    -100,  100,    false},
    {NAMED(sensor_spread),         5e3,   5e3,   1e-3,  1e9,    false},
    {NAMED(pseudo_span),           0.5,   1,     0,     100,    false},
    {NAMED(pseudo_step),           0.5,   1,     1e-2,  100,    false},
    {NAMED(pseudo_penalty),        0.1,   0.1,   0,     100,    false},
    {NAMED(residual),              0,     0,     0,     1e30,   false},
    {0},
};
// clang-format on

bool parameter_allows(const Parameter *parameter, double value)
{
    return value >= parameter->lowest && value <= parameter->highest && (!parameter->whole || value == floor(value));
}

static void apply_setting(Scheme *scheme, const char *setting)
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
    double value = *scheme_value(scheme, parameter) = parse_number(label, equals + 1);
    if (!parameter_allows(parameter, value))
        refuse("%s: '%s' is not a %snumber from %g to %g", label, equals + 1, parameter->whole ? "whole " : "",
               parameter->lowest, parameter->highest);
    if (!strcmp(parameter->name, "precondition_every"))
        scheme->precondition_travel = 0;
}

Scheme scheme_create(int preset, const Words *settings)
{
    Scheme scheme;
    for (const Parameter *parameter = scheme_parameters; parameter->name; parameter++)
        *scheme_value(&scheme, parameter) = preset == TUNED ? parameter->tuned : parameter->paper;
    scheme.psi = preset != CPF;
    for (size_t i = 0; settings && i < settings->count; i++)
        apply_setting(&scheme, settings->items[i]);
    return scheme;
}

double scheme_initial_psi(const Scheme *scheme, double phi, double width)
{
    return scheme->psi_clip > 0 ? width * profile_widths(phi, scheme->psi_clip) : phi - 0.5;
}
