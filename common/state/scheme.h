/* The one parameter set of which `tuned`, `smooth`, `paper` and `cpf` are presets. frpcpf-init(1) describes each. */
#pragma once
#include <stddef.h>

#include "base/options.h"

typedef struct {
    /* The phase field's flux. */
    double gamma, width, strain, upwind, penalty, floor;
    bool scaled, graded, psi, well_clip;
    /* Its bounds and its band. */
    bool limiter;
    double overshoot, band, renewal;
    /* Steps. */
    bool fast_steps, single;
    double cfl, step_cap, dt, stiffness;
    /* Preconditioning. */
    long precondition_every;
    double precondition_travel, precondition_strain, psi_memory;
    double psi_clip, sign_width, viscosity, sensor_centre, sensor_spread;
    double pseudo_span, pseudo_step, pseudo_penalty, residual;
} Scheme;

typedef enum { REAL_PARAMETER, FLAG_PARAMETER, COUNT_PARAMETER } ParameterType;

typedef struct {
    const char *name;
    size_t offset;
    ParameterType type;
    double tuned, paper;
    double lowest, highest;
} Parameter;

enum { TUNED, PAPER, CPF, SMOOTH };
extern const char *const scheme_names[];
/* Ends with an entry without a name. */
extern const Parameter scheme_parameters[];

double scheme_get(const Scheme *scheme, const Parameter *parameter);
/* Returns false, and changes nothing, if the parameter cannot have that value. */
bool scheme_set(Scheme *scheme, const Parameter *parameter, double value);
/* A preset with each NAME=VALUE applied. */
Scheme scheme_create(int preset, const Words *settings);
/* Whether advection and relaxation take turns, as they do not in the classical scheme. */
bool takes_split_steps(const Scheme *scheme);
