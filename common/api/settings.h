/* What frpcpf_set_option sets. */
#pragma once
#include "mesh/draft.h"
#include "solver/method/backend_choice.h"
#include "state/start.h"

typedef struct {
    ImportOptions import;
    long first_node;
    bool capillary;
    int order, preset, backend, divergence;
    char *inflow, *start_time; /* or null */
    Names parameters;          /* NAME=VALUE */
} Settings;

Settings settings_create(void);
void settings_free(Settings *settings);
/* A refusal changes nothing. What is set is in no ledger, so it outlasts a failed call. */
void settings_set(Settings *settings, const char *name, const char *value, bool has_mesh);

Scheme settings_scheme(const Settings *settings);
/* With no phase and no flow yet. */
ProblemOptions settings_problem(const Settings *settings);
