#include "solver/method/normal_motion.h"

#include "base/chunks.h"
#include "solver/method/five_stages.h"
#include "solver/method/motion_normals.h"

enum { LEAST_SAMPLED_CELLS = 32 };
static const double LARGEST_SPEED = 1e30;

struct NormalMotion {
    MotionNeeds with;
    Formula *formula;
    Supplier supplier;
    double *cell_speeds; /* from that, by position */
    int stride;          /* of a cell's speeds */

    /* The band's speeds at one time, at each cell's points and then its largest. */
    bool is_sampled;
    double time;
    double *speeds;
    MotionRates rates;
};

bool normal_motion_exists(const NormalMotion *m)
{
    return m->formula || m->supplier.fetch;
}

bool normal_motion_varies(const NormalMotion *m)
{
    return m->formula && m->formula->uses_time;
}

static double formula_speed(const Formula *formula, Vector x, double time)
{
    double speed = formula_value(formula, x, time);
    if (fabs(speed) < LARGEST_SPEED)
        return speed;
    refuse_soon("%s: '%s' is not finite at (%g, %g, %g), t = %g", formula->option, formula->text, x.x, x.y, x.z, time);
    return 0;
}

static void sample_cell(const NormalMotion *m, size_t position, double *speeds)
{
    const Mesh *mesh = m->with.band->mesh;
    int cell = m->with.band->cells[position];
    const KindMetrics *kind = &m->with.metrics->kinds[mesh->kinds[cell]];
    int points = kind->element->points;
    CellMap map;
    cell_map(mesh, cell, &map);
    speeds[points] = 0;
    for (int i = 0; i < points; i++) {
        if (!m->formula)
            speeds[i] = m->cell_speeds[position];
        else if (i && !m->formula->uses_space)
            speeds[i] = speeds[0];
        else
            speeds[i] = formula_speed(m->formula, sampled_position(&map, &kind->at_points, i), m->time);
        speeds[points] = larger(speeds[points], fabs(speeds[i]));
    }
}

static void sample_cells(void *context, Chunk chunk)
{
    const NormalMotion *m = context;
    for (size_t position = chunk.first; position < chunk.end; position++)
        sample_cell(m, position, m->speeds + position * (size_t)m->stride);
}

static MotionRates largest_of(MotionRates a, MotionRates b)
{
    return (MotionRates){larger(a.speed, b.speed), larger(a.spectral, b.spectral), larger(a.crossing, b.crossing),
                         larger(a.travel, b.travel)};
}

static MotionRates sampled_rates(const NormalMotion *m)
{
    const Band *band = m->with.band;
    double *spectral = coefficients_cell_rates(m->with.coefficients, RATE_MOTION);
    double *crossing = coefficients_cell_rates(m->with.coefficients, RATE_MOTION_CROSSING);
    MotionRates most = {0};
    for (int position = 0; position < band->count; position++) {
        int cell = band->cells[position], points = cell_element(m->with.metrics, cell)->points;
        double speed = m->speeds[(size_t)position * (size_t)m->stride + (size_t)points];
        double size = local_size_at(m->with.sizes, cell, cell_info(band->mesh, cell)->centre);
        most = largest_of(most,
                          (MotionRates){speed, speed * spectral[position], speed * crossing[position], speed / size});
    }
    release(spectral);
    release(crossing);
    double all[] = {most.speed, most.spectral, most.crossing, most.travel};
    team_maximum(m->with.team, all, LENGTH(all));
    return (MotionRates){all[0], all[1], all[2], all[3]};
}

static MotionRates sample_at(NormalMotion *m, double time)
{
    if (m->is_sampled && (time == m->time || !normal_motion_varies(m)))
        return m->rates;
    size_t count = (size_t)m->with.band->count;
    m->time = time;
    RESIZE(m->speeds, count * (size_t)m->stride);
    if (m->supplier.fetch)
        m->supplier.fetch(m->supplier.context, m->with.band->numbers, count, RESIZE(m->cell_speeds, count));
    for_chunks(count, LEAST_SAMPLED_CELLS, sample_cells, m);
    failure_raise_waiting();
    m->is_sampled = true;
    return m->rates = sampled_rates(m);
}

MotionRates normal_motion_rates(NormalMotion *m, double from, double to)
{
    if (!normal_motion_exists(m))
        return (MotionRates){0};
    MotionRates rates = sample_at(m, from);
    rates = largest_of(rates, sample_at(m, (from + to) / 2));
    return largest_of(rates, sample_at(m, to));
}

typedef struct {
    const NormalMotion *m;
    MotionNormals normals;
    double *rows; /* of MOTION */
    size_t stride;
} Directing;

static void direct_cells(void *context, Chunk chunk)
{
    const Directing *d = context;
    const NormalMotion *m = d->m;
    for (size_t position = chunk.first; position < chunk.end; position++) {
        int cell = m->with.band->cells[position];
        const Element *element = cell_element(m->with.metrics, cell);
        const double *speeds = m->speeds + position * (size_t)m->stride;
        double *rows = d->rows + position * d->stride;
        Vector normals[MOST_POINTS];
        motion_normals_in(&d->normals, (int)position, inner_product(element->weights, speeds, element->points),
                          normals);
        CellStretch stretch = cell_stretch(m->with.sizes, cell);
        for (int i = 0; i < element->points && is_stretched(&stretch); i++)
            normals[i] = unstretched(&stretch, normals[i]); /* as the kernels' gradients are stretched */
        for (int axis = 0; axis < table_dimension(element->table); axis++)
            for (int i = 0; i < element->points; i++)
                rows[row_vector(element->table, axis, i)] = speeds[i] * normals[i].at[axis];
        rows[row_scalar(element->table, 0)] = speeds[element->points];
    }
}

static void put_velocities(const NormalMotion *m)
{
    const Band *band = m->with.band;
    Directing d = {.m = m,
                   .normals = motion_normals_create(band, m->with.metrics, m->with.batches, m->with.team),
                   .stride = (size_t)band->mesh->dimension * (size_t)m->stride};
    d.rows = reallocate(NULL, (size_t)band->count * d.stride, sizeof *d.rows);
    for_chunks((size_t)band->count, LEAST_SAMPLED_CELLS, direct_cells, &d);
    batches_clear(m->with.batches, MOTION);
    batches_put(m->with.batches, (Rows){.array = MOTION, .stride = (int)d.stride}, d.rows);
    release(d.rows);
    motion_normals_free(&d.normals);
}

int normal_motion_advance(NormalMotion *m, double from, double dt, bool opens_register)
{
    const Scheme *scheme = m->with.scheme;
    int substeps = whole_substeps(dt * sample_at(m, from + dt / 2).spectral / FIVE_STAGE_REACH / scheme->cfl);
    put_velocities(m);
    Task task = queue_task(m->with.queue, JOB_NORMAL_MOTION, 0);
    task.pair = (PairTask){.stage = {.from = NO_ARRAY, .to = PHI}, .registration.opens = opens_register};
    take_five_stage_steps(m->with.queue, task, task, substeps, dt / substeps);
    return substeps * FIVE_STAGES;
}

void normal_motion_forget_band(NormalMotion *m)
{
    m->is_sampled = false;
}

void normal_motion_set_speeds(NormalMotion *m, Supplier speeds)
{
    formula_free(m->formula);
    m->formula = NULL;
    m->supplier = speeds;
    m->is_sampled = false;
}

NormalMotion *normal_motion_create(MotionNeeds needs, const char *formula)
{
    NormalMotion *m = NEW(NormalMotion, 1);
    m->with = needs;
    m->formula = formula ? formula_create_scalar("--normal-speed", formula, NULL) : NULL;
    for (const KindMetrics *kind = needs.metrics->kinds; kind < needs.metrics->kinds + KIND_COUNT; kind++)
        if (kind->element)
            m->stride = (int)larger(m->stride, kind->element->points + 1);
    return m;
}

void normal_motion_free(NormalMotion *m)
{
    formula_free(m->formula);
    RELEASE(m->speeds, m->cell_speeds, m);
}
