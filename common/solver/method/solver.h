/* Advances a state. Every function is collective, and no result depends on the number of ranks or threads. */
#pragma once
#include "solver/method/face_register.h"
#include "state/state.h"

typedef struct Solver Solver;

/* The solver takes the state's band and point values, and keeps its clock and history up to date. */
Solver *solver_create(State *state, const Backend *backend, const Team *team);
/* Both free the solver. The first gives the state all back. */
void solver_finish(Solver *solver);
void solver_discard(Solver *solver);
/* For a look at the state between steps. Showing it also gives it this rank's band, until it is hidden. */
void solver_store_means(Solver *solver);
void solver_show(Solver *solver);
void solver_hide(Solver *solver);
/* Writes the present state; the run is not affected. */
void solver_write(Solver *solver, const char *path);

void solver_precondition(Solver *solver);
/* Call it when a supplied flow's values have been replaced. */
void solver_forget_flow(Solver *solver);
/* Steps between these go to a register, and also keep the means strictly within [0, 1]. Once a solver has opened one,
 * it must take all its steps so. */
void solver_open_register(Solver *solver, FaceReceiver receiver);
double solver_close_register(Solver *solver);
/* Takes a normal speed for each cell from a supplier, or none, in place of the state's formula. Call it again when they
 * have changed. */
void solver_set_normal_speeds(Solver *solver, Supplier speeds);
/* Likewise an angle for each face, in radians, at which preconditioning makes psi meet the walls. */
void solver_set_contact_angles(Solver *solver, Supplier angles);
/* Likewise the phi that enters by each face, in place of the inflow that the state must have. */
void solver_set_inflow(Solver *solver, Supplier fractions);

/* Preconditions and renews the band if they are due, and returns the length of the next step towards `until`. */
double solver_prepare_step(Solver *solver, double until);
/* Takes the prepared step, which ends at time `end`. */
void solver_step(Solver *solver, double end);
/* Writes the state as it will be at a time within the prepared step, and leaves the run as it was. */
void solver_write_ahead(Solver *solver, double time, const char *path);

typedef struct {
    double point_stages; /* band points times Runge-Kutta stages, summed over steps and ranks */
    double point_steps;
    double own_cell_steps; /* on this rank */
    double stage_seconds, band_seconds, precondition_seconds;
    double serial_seconds; /* of those three, what neither threads nor a device can take */
    const char *backend;
} Effort;

Effort solver_effort(const Solver *solver);
