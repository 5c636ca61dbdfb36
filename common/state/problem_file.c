#include "state/problem_file.h"

#include "state/check.h"

static const char *file_name(const Archive *a)
{
    return a->file ? a->file->name : NULL;
}

/* A dimension of a known length, which is stored only if something lies over it. */
static void fixed_dimension(Archive *a, const char *name, bool used, int length)
{
    int found = used ? length : 0;
    archive_dimension(a, name, &found);
    check_that(found == (used ? length : 0), file_name(a), "a dimension of its problem is out of range");
}

/* Format 1 has one stretch, with levels at multiples of a spacing, and does not say how far it was surveyed. Until
 * the migration, the stretch holds that spacing in place of its intervals. */
static void first_format_stretch(Archive *a, FlowDefinition *flow)
{
    flow->survey.stretches = NEW(Stretch, 1);
    archive_number(a, "longest_step", &flow->survey.stretches->longest_step);
    archive_number(a, "level_spacing", &flow->survey.stretches->intervals);
}

static void formulas_and_survey(Archive *a, Problem *p, int version)
{
    FlowDefinition *flow = &p->flow;
    Survey *survey = &flow->survey;
    archive_container(a, "problem", "shape, flow and end time");
    archive_text(a, "shape", &p->shape);
    archive_text(a, "inflow", &p->inflow);
    archive_text(a, "velocity", &flow->velocity);
    archive_text(a, "stream_function", &flow->stream_function);
    archive_text(a, "time_factor", &flow->time_factor);
    archive_number(a, "end_time", &p->end_time);
    archive_number(a, "reference_speed", &survey->speed);
    archive_number(a, "top_factor", &survey->top_factor);
    if (version == 1)
        first_format_stretch(a, flow);
    archive_flag(a, "separable", &survey->separable);
    archive_number(a, "probe_time", &survey->probe_time);
    archive_integer(a, "probe_axis", &survey->probe_axis, 0, 2);
    archive_number(a, "probe_x", &survey->probe.x);
    archive_number(a, "probe_y", &survey->probe.y);
    archive_number(a, "probe_z", &survey->probe.z);
}

static void second_format_attributes(Archive *a, Problem *p)
{
    FlowDefinition *flow = &p->flow;
    VelocitySamples *samples = &flow->samples;
    int divergence = (int)flow->divergence, calendar = (int)samples->scale.calendar;
    archive_number(a, "start_time", &p->start_time);
    archive_flag(a, "end_is_default", &p->end_is_default);
    archive_number(a, "surveyed_from", &flow->survey.start);
    archive_number(a, "surveyed_until", &flow->survey.until);
    archive_number(a, "shortest_event", &flow->shortest_event);
    archive_integer(a, "divergence", &divergence, KEEP, FOLLOW);
    archive_integer(a, "corrected_levels", &flow->corrected_levels, 0, INT32_MAX);
    archive_integer(a, "velocity_samples", &samples->sample_count, 0, INT32_MAX);
    archive_integer(a, "lattice_order", &samples->lattice.order, 0, MOST_GEOMETRY_ORDER);
    archive_flag(a, "cubic_in_time", &samples->cubic);
    archive_number(a, "file_speed", &samples->top_speed);
    archive_number(a, "file_speed_on_mesh", &samples->mesh_speed);
    archive_number(a, "file_spacing", &samples->spacing);
    archive_flag(a, "dated", &samples->scale.dated);
    archive_integer(a, "calendar", &calendar, STANDARD, DAYS_360);
    archive_number(a, "epoch", &samples->scale.epoch);
    archive_text(a, "walls", &flow->walls);
    archive_text(a, "flow_store", &flow->store);
    archive_number(a, "flow_store_crc32", &flow->store_checksum);
    archive_optional_flag(a, "sealed", &flow->sealed);
    flow->divergence = (Divergence)divergence;
    samples->scale.calendar = (Calendar)calendar;
    samples->scale.unit_seconds = samples->scale.dated ? 1 : samples->scale.unit_seconds;
}

static void third_format_attributes(Archive *a, Problem *p)
{
    archive_text(a, "normal_speed", &p->normal_speed);
    archive_optional_number(a, "seconds_per_time_unit", &p->flow.samples.scale.unit_seconds);
    archive_optional_flag(a, "backward", &p->flow.direction.backward);
    archive_optional_number(a, "backward_from", &p->flow.direction.start);
    check_that(p->flow.samples.scale.unit_seconds >= 0, file_name(a), "its unit of time is negative");
}

static void inlets(Archive *a, Problem *p, const Mesh *mesh)
{
    int boundaries = (int)mesh->boundary_names.count, count = p->inlets ? boundaries : 0;
    archive_dimension(a, "inlet_boundary", &count);
    check_that(!count || (count == boundaries && p->inflow), file_name(a), "its inlets do not fit its mesh");
    archive_array(a, "inlet", NC_INT, "inlet_boundary", &p->inlets, "whether the inflow holds on each boundary");
}

static void surfaces_and_samples(Archive *a, Problem *p, int dimension, int version)
{
    static const char *const axes[] = {"grid_x", "grid_y", "grid_z"};
    SurfaceSet *surfaces = &p->surfaces;
    VelocitySamples *s = &p->flow.samples;
    archive_dimension(a, "surface", &surfaces->count);
    archive_dimension(a, "facet", &surfaces->facet_count);
    fixed_dimension(a, "facet_corner", surfaces->facet_count, 3);
    fixed_dimension(a, "facet_xyz", surfaces->facet_count, 3);
    archive_dimension(a, "velocity_time", &s->time_count);
    if (version == 1)
        archive_dimension(a, "velocity_sample", &s->sample_count);
    else
        fixed_dimension(a, "velocity_sample", !p->flow.store, s->sample_count);
    fixed_dimension(a, "component", s->time_count && !p->flow.store, dimension);
    archive_array(a, "surface_size", NC_INT, "surface", &surfaces->sizes,
                  "facets of each stl() or polygon() file in the formulas");
    archive_array(a, "facet_corners", NC_DOUBLE, "facet facet_corner facet_xyz", &surfaces->facets,
                  "facets, facing outwards");
    archive_array(a, "velocity_time", NC_DOUBLE, "velocity_time", &s->times, "times of the velocity file");
    for (int axis = 0; axis < dimension; axis++) {
        archive_dimension(a, axes[axis], &s->grid.counts[axis]);
        archive_array(a, axes[axis], NC_DOUBLE, axes[axis], &s->grid.lines[axis], "grid lines of the velocity file");
    }
    if (a->divides_mesh && !s->grid.counts[0])
        archive_partition_equally(a, "velocity_sample", s->sample_count);
    archive_array(a, "velocity_values", NC_DOUBLE, "velocity_time velocity_sample component", &s->values,
                  "values of the velocity file");
}

static void prepared_flow(Archive *a, FlowDefinition *flow, int container)
{
    bool has_walls = flow->closed;
    a->owner = container;
    archive_flag(a, "has_walls", &has_walls);

    SharedLattice *lattice = &flow->samples.lattice;
    archive_dimension(a, "cell_sample", &lattice->nodes_per_cell);
    archive_array(a, "cell_samples", NC_INT, "cell cell_sample", &lattice->cell_nodes,
                  "velocity samples of each cell, in lattice order");
    lattice->node_count = lattice->order ? flow->samples.sample_count : 0;

    archive_dimension(a, "stretch", &flow->survey.stretch_count);
    fixed_dimension(a, "stretch_value", flow->survey.stretch_count, sizeof(Stretch) / sizeof(double));
    archive_array(a, "stretches", NC_DOUBLE, "stretch stretch_value", &flow->survey.stretches,
                  "end, intervals between levels, longest step and vigour of each span in which the flow is smooth");

    if (has_walls)
        archive_array(a, "cell_walls", NC_INT, "cell", &flow->closed,
                      "a bit for each closed face, and 128 where nothing flows");
    fixed_dimension(a, "corrected_level", !flow->store, flow->corrected_levels);
    archive_array(a, "flux_correction", NC_DOUBLE, "corrected_level cell cell_face", &flow->corrections,
                  "outward speed that makes the flow divergence-free");
}

void archive_problem(Archive *a, Problem *p, const Mesh *mesh, int version)
{
    formulas_and_survey(a, p, version);
    int container = a->owner;
    if (version >= 2)
        second_format_attributes(a, p);
    if (version >= 3)
        third_format_attributes(a, p);
    surfaces_and_samples(a, p, mesh->dimension, version);
    if (version >= 2)
        prepared_flow(a, &p->flow, container);
    if (version >= 3)
        inlets(a, p, mesh);
}

void migrate_problem(Problem *problem, int dimension, double time)
{
    FlowDefinition *flow = &problem->flow;
    Survey *survey = &flow->survey;
    VelocitySamples *samples = &flow->samples;
    Stretch *stretch = survey->stretches;
    double spacing = stretch->intervals;
    survey->stretch_count = flow->time_factor || survey->separable || (spacing > 0 && !samples->time_count);
    stretch->vigour = 1;
    stretch->end = larger(larger(time, problem->end_time), 1e-100);
    stretch->intervals = spacing > 0 && !samples->time_count ? clamp(ceil(stretch->end / spacing), 3, 1e6) : 0;
    stretch->longest_step = larger(0, stretch->longest_step);
    for (size_t i = 0; i < (size_t)samples->time_count * (size_t)samples->sample_count; i++) {
        const double *u = samples->values + i * (size_t)dimension;
        samples->top_speed = larger(samples->top_speed, sqrt(inner_product(u, u, dimension)));
    }
    samples->mesh_speed =
        samples->time_count && survey->top_factor > 0 ? survey->speed / survey->top_factor : samples->top_speed;
}
