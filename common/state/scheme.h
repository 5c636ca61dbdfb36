/* The one parameter set of which `tuned`, `paper` and `cpf` are presets. frpcpf-init(1) describes each. */
#pragma once
#include <stddef.h>

#include "base/options.h"

typedef struct {
    double gamma, width, strain, upwind, penalty, limiter, band;
    double floor, scaled, graded, psi, overshoot, well_clip, renewal;
    double fast_steps, cfl, step_cap, dt, single;
    double precondition_every, precondition_travel, precondition_strain;
    double psi_clip, sign_width, viscosity, sensor_centre, sensor_spread;
    double pseudo_span, pseudo_step, pseudo_penalty, residual;
} Scheme;

typedef struct {
    const char *name;
    size_t offset;
    double tuned, paper;
    double lowest, highest;
    bool whole;
} Parameter;

enum { TUNED, PAPER, CPF };
extern const char *const scheme_names[];
/* Ends with an entry without a name. */
extern const Parameter scheme_parameters[];

static inline double *scheme_value(Scheme *scheme, const Parameter *parameter)
{
    return (double *)((char *)scheme + parameter->offset);
}

bool parameter_allows(const Parameter *parameter, double value);
/* A preset with each NAME=VALUE applied. */
Scheme scheme_create(int preset, const Words *settings);
/* psi0 where phi and the interface's width are as given. */
double scheme_initial_psi(const Scheme *scheme, double phi, double width);
