#include "output/tracer.h"

static bool nothing_crosses(const Tracer *tracer)
{
    const Mesh *mesh = &tracer->state->mesh;
    const Survey *survey = &tracer->flow.definition->survey;
    long levels = flow_level_count(&tracer->flow);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            if (!is_open_face(tracer, cell, face))
                continue;
            const Element *element = element_of((Kind)mesh->kinds[cell], 1);
            Place place = {cell, element->xi[element->points + table_face(element->table, face).start]};
            CellMap map;
            cell_map(mesh, cell, &map);
            Frame frame = map_frame(&map, place.xi);
            Vector normal = unit(combine(cell_info(mesh, cell)->normal[face].at, frame.adjugate, 3));
            for (long level = 0; level < levels; level += 1 + levels / 64) {
                Vector u = flow_level(&tracer->flow, level, map_position(&map, place.xi), place);
                if (fabs(dot(u, normal)) * survey->top_factor > 1e-9 * survey->speed)
                    return false;
            }
        }
    return true;
}

/* Of the time factor, and of its magnitude. */
static void integrate_factor(const Tracer *tracer, double *integral, double *path)
{
    enum { PIECES = 2048 };
    *integral = *path = 0;
    double t = tracer->start;
    while (t < tracer->end) {
        SmoothSpan span = flow_smooth_span(&tracer->flow, t, false);
        double end = smaller(smaller(span.end, tracer->end),
                             t + smaller((tracer->end - tracer->start) / PIECES, span.longest_step / 16));
        end = end > t ? end : tracer->end;
        double mean = flow_mean_factor(&tracer->flow, t, end);
        *integral += (end - t) * mean;
        *path += (end - t) * fabs(mean);
        t = end;
    }
}

Tracer *tracer_create(const State *state)
{
    const Mesh *mesh = &state->mesh;
    const Problem *problem = &state->problem;
    Tracer *tracer = NEW(Tracer, 1);
    *tracer = (Tracer){.state = state,
                       .flow = flow_create(&problem->flow, mesh),
                       .periods = mesh_periods(mesh),
                       .box = mesh_box(mesh),
                       .start = problem->start_time,
                       .end = problem->flow.survey.speed > 0 ? state->clock.time : problem->start_time};
    Vector size = minus(tracer->box.high, tracer->box.low);
    tracer->fills_box = !problem->flow.closed &&
                        mesh_measure(mesh) > (1 - 1e-9) * size.x * size.y * (mesh->dimension == 3 ? size.z : 1);
    tracer->closed = tracer->end == tracer->start || nothing_crosses(tracer);

    /* In an open domain, phase that left is not brought back by a flow that reverses. */
    double integral, path;
    integrate_factor(tracer, &integral, &path);
    tracer->by_integral = !flow_has_levels(&tracer->flow) &&
                          (tracer->closed || (fabs(integral) > (1 - 1e-12) * path && !problem->inflow));
    if (tracer->by_integral) {
        tracer->start = 0;
        tracer->end = fabs(integral) > 1e-12 * path ? integral : 0;
    }
    if (tracer->end != tracer->start && (flow_needs_place(&tracer->flow) || !(tracer->closed || tracer->fills_box)))
        tracer->locator = locator_create(mesh);
    return tracer;
}

void tracer_free(Tracer *tracer)
{
    flow_free(&tracer->flow);
    locator_free(&tracer->locator);
    release(tracer);
}
