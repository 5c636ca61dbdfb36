#include "api/coupling.h"

#include <string.h>

#include "api/phase_books.h"
#include "solver/method/solver.h"

/* Some numbers for each of our cells, which the solver fetches. */
typedef struct {
    const MeshShare *share;
    int width;
    double *rows; /* null for none */
} CellRows;

/* This rank's part of a band. */
typedef struct {
    int count;
    int32_t *cells;
    double *phi, *psi;
} BandCopy;

/* What an advance changes. The history only grows, so its length is enough. */
typedef struct {
    bool exists, had_inflow;
    BandCopy band;
    Clock clock;
    int record_count;
    double *means, *crossings;
} Past;

struct Coupling {
    const HostMesh *host;
    const Settings *settings;
    State *state; /* it has the band while there is no solver */
    HostFlow *flow;
    CellRows normal_speeds, inflow, angles; /* the last borrows the host's */
    Solver *solver;
    PhaseBooks books; /* their interval is zero for none */
    BandCopy shown;   /* of the solver's present band, or none */
    Past past;
    HostView view;
};

static void copy_own_rows(void *context, const int32_t *cells, size_t count, double *rows)
{
    const CellRows *from = context;
    size_t width = (size_t)from->width;
    for (size_t k = 0; k < count; k++)
        memcpy(rows + k * width, from->rows + (size_t)cells[k] * width, width * sizeof *rows);
}

static void fetch_rows(void *context, const int32_t *numbers, size_t count, double *rows)
{
    CellRows *from = context;
    share_ask(from->share, (Supplier){copy_own_rows, from}, from->width, numbers, count, rows);
}

static Supplier supplier_of(CellRows *rows)
{
    return (Supplier){rows->rows ? fetch_rows : NULL, rows};
}

static void band_copy_free(BandCopy *band)
{
    RELEASE(band->cells, band->phi, band->psi);
    *band = (BandCopy){0};
}

static void put_band(State *state, BandCopy band)
{
    state->band_count = band.count;
    state->band_cells = band.cells;
    state->phi = band.phi;
    state->psi = band.psi;
}

Coupling *coupling_create(const HostMesh *host, State *state, const Settings *settings)
{
    Coupling *c = NEW(Coupling, 1);
    CellRows by_face = {&host->share, host->mesh->faces_per_cell, NULL};
    *c = (Coupling){.host = host,
                    .settings = settings,
                    .state = state,
                    .normal_speeds = {&host->share, 1, NULL},
                    .inflow = by_face,
                    .angles = by_face,
                    .books = phase_books_create(host),
                    .view = host_view_create(host, state)};
    state->problem.end_time = -1;
    state->problem.end_is_default = false;
    return c;
}

static void forget_views(Coupling *c)
{
    host_view_forget(&c->view);
    band_copy_free(&c->shown);
}

void coupling_free(Coupling *c)
{
    if (!c)
        return;
    forget_views(c);
    host_view_free(&c->view);
    if (c->solver)
        solver_discard(c->solver);
    host_flow_free(c->flow);
    c->state->mesh = (Mesh){0};
    state_free(c->state);
    phase_books_free(&c->books);
    band_copy_free(&c->past.band);
    RELEASE(c->normal_speeds.rows, c->inflow.rows, c->past.means, c->past.crossings, c);
}

static void start_solver(Coupling *c)
{
    const Team *team = c->host->team;
    c->solver = solver_create(c->state, choose_backend(c->settings->backend, c->state, team), team);
    if (c->inflow.rows)
        solver_set_inflow(c->solver, supplier_of(&c->inflow));
    if (c->normal_speeds.rows)
        solver_set_normal_speeds(c->solver, supplier_of(&c->normal_speeds));
}

static void stop_solver(Coupling *c)
{
    forget_views(c);
    if (c->solver)
        solver_finish(c->solver);
    c->solver = NULL;
}

void coupling_drop_velocity(Coupling *c)
{
    stop_solver(c);
    c->books.interval = 0;
    if (!c->flow)
        return;
    FlowDefinition stored = host_flow_stored(c->flow);
    host_flow_free(c->flow);
    c->flow = NULL;
    flow_definition_free(&c->state->problem.flow);
    c->state->problem.flow = stored;
}

void coupling_set_velocity(Coupling *c, const HostVelocity *velocity)
{
    State *state = c->state;
    if (!c->flow) {
        /* Full cells at the boundary must wake before a flow that is not sealed moves them. */
        state->clock.band_age = state->problem.flow.sealed ? 1 : state->clock.band_age;
        c->flow = host_flow_create(c->host, state, (Divergence)c->settings->divergence);
    }
    host_flow_set(c->flow, velocity);
    if (c->solver)
        solver_forget_flow(c->solver);
    if (state->clock.time > state->problem.start_time) { /* the flow that brought the phase here is gone */
        release(state->problem.shape);
        state->problem.shape = NULL;
    }
    c->books.interval = 0;
}

void coupling_set_normal_speeds(Coupling *c, bool are_given, const double *speeds)
{
    Problem *problem = &c->state->problem;
    RELEASE(c->normal_speeds.rows, problem->normal_speed);
    problem->normal_speed = NULL;
    c->normal_speeds.rows = NULL;
    if (are_given) {
        c->normal_speeds.rows = NEW(double, c->host->mesh->cell_count);
        FOR_OWN_CELLS (cell, &c->host->share)
            c->normal_speeds.rows[cell] = speeds[host_cell_of(c->host, cell)];
        release(problem->shape); /* no formula tells any more where the phase should be */
        problem->shape = NULL;
    }
    if (c->solver)
        solver_set_normal_speeds(c->solver, supplier_of(&c->normal_speeds));
}

/* The state gets an inflow by which nothing enters, which keeps the boundary's cells in the band. */
void coupling_set_inflow(Coupling *c, const double *fractions)
{
    const HostMesh *host = c->host;
    Problem *problem = &c->state->problem;
    if (!c->inflow.rows) {
        stop_solver(c);
        c->inflow.rows = allocate_sparse(face_index_count(host->mesh), sizeof(double));
        problem_drop_shapes(problem);
        problem->inflow = text_copy("-1");
        c->state->clock.band_age = 1;
    }
    FOR_OWN_FACES (index, host)
        if (host->mesh->neighbours[index] < 0)
            c->inflow.rows[index] = clamp(fractions[host->faces[index]], 0, 1);
    if (c->solver)
        solver_set_inflow(c->solver, supplier_of(&c->inflow));
}

/* The state with its band. It borrows all that it has. */
static State present_state(Coupling *c)
{
    State *state = c->state;
    if (c->solver && !c->shown.cells) {
        solver_show(c->solver);
        c->shown = (BandCopy){state->band_count, state->band_cells, state->phi, state->psi};
        put_band(state, (BandCopy){0});
        solver_hide(c->solver);
    }
    State present = *state;
    if (c->solver)
        put_band(&present, c->shown);
    return present;
}

static void remember_present(Coupling *c)
{
    State present = present_state(c);
    Past *past = &c->past;
    size_t crossings = state_crossing_count(&present), cells = (size_t)present.mesh.cell_count;
    band_copy_free(&past->band);
    *past = (Past){.exists = true,
                   .had_inflow = present.problem.inflow,
                   .band = c->shown,
                   .clock = present.clock,
                   .record_count = present.record_count,
                   .means = past->means ? past->means : NEW(double, cells),
                   .crossings = past->crossings ? past->crossings : NEW(double, crossings)};
    c->shown = (BandCopy){0};
    memcpy(past->means, present.means, cells * sizeof(double));
    memcpy(past->crossings, state_present_crossings(c->state), crossings * sizeof(double));
}

bool coupling_can_undo(const Coupling *c)
{
    return c->past.exists;
}

void coupling_undo(Coupling *c)
{
    State *state = c->state;
    Past *past = &c->past;
    forget_views(c);
    if (c->solver)
        solver_discard(c->solver);
    c->solver = NULL;
    state_drop_band(state);
    put_band(state, past->band);
    state->clock = past->clock;
    /* The cells at an inflow that was set since then must wake. */
    state->clock.band_age = past->had_inflow != !!state->problem.inflow ? 1 : state->clock.band_age;
    state->record_count = past->record_count;
    memcpy(state->means, past->means, (size_t)state->mesh.cell_count * sizeof(double));
    memcpy(state_present_crossings(state), past->crossings, state_crossing_count(state) * sizeof(double));
    past->band = (BandCopy){0};
    past->exists = false;
    c->books.interval = 0;
}

bool coupling_has_velocity(const Coupling *c)
{
    return c->flow;
}

/* The interval is cut into equal steps, since a short last one costs as much as any. */
void coupling_advance(Coupling *c, double interval)
{
    const double slack = 1e-9;
    const Clock *clock = &c->state->clock;
    double until = clock->time + interval;
    host_view_forget(&c->view);
    if (!c->solver)
        start_solver(c);
    c->angles.rows = c->host->angles;
    solver_set_contact_angles(c->solver, supplier_of(&c->angles));
    solver_open_register(c->solver, phase_books_open(&c->books));
    remember_present(c);
    while (clock->time < until) {
        double longest = solver_prepare_step(c->solver, until), left = until - clock->time;
        double steps = ceil(left / longest - slack);
        solver_step(c->solver, steps > 1 ? clock->time + left / steps : until);
    }
    solver_store_means(c->solver);
    c->books.time = solver_close_register(c->solver);
    c->books.interval = interval;
}

double coupling_time(const Coupling *c)
{
    return c->state->clock.time;
}

const State *coupling_means(Coupling *c)
{
    if (!c->view.has_means)
        host_view_take_means(&c->view, c->state);
    return &c->view.cells.state;
}

HostView *coupling_view(Coupling *c)
{
    coupling_means(c);
    if (!c->view.has_band) {
        State present = present_state(c);
        host_view_take_band(&c->view, &present);
    }
    return &c->view;
}

void coupling_prepare_to_write(Coupling *c)
{
    present_state(c);
}

void coupling_write(Coupling *c, const char *path)
{
    State present = present_state(c);
    if (c->flow)
        present.problem.flow = host_flow_stored(c->flow);
    state_write(&present, path, c->host->team);
    if (c->flow)
        flow_definition_free(&present.problem.flow);
}

bool coupling_has_fluxes(const Coupling *c)
{
    return c->books.interval > 0;
}

const double *coupling_volume_fluxes(const Coupling *c)
{
    return host_flow_volume_fluxes(c->flow);
}

void coupling_phase_fluxes(const Coupling *c, double *phase)
{
    phase_books_read(&c->books, c->flow, c->view.cells.state.means, phase);
}
