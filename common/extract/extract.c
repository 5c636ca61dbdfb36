#include "extract/extract.h"

#include <string.h>

#include "base/numbered_name.h"
#include "base/output_file.h"
#include "base/path.h"
#include "geometry/smoothing.h"
#include "output/contour_file.h"
#include "output/fraction_series.h"
#include "output/geojson.h"
#include "output/on_input.h"
#include "output/vtk_file.h"
#include "picture/animation.h"
#include "picture/picture.h"

static State *read_state(Request *request, const char *path)
{
    State *state = state_read(path, request->reading);
    choose_format(request, state->mesh.dimension);
    if (state_has_grid(state) && request->what != INFO && request->what != HISTORY && request->what != BOUNDARIES)
        state_move_to_input(state);
    return state;
}

static void write_contour(FILE *stream, const State *state, const Request *request)
{
    Contour contour = contour_create(state, &request->picture.contour);
    if (!contour.pieces.count)
        warn("the contour is empty: phi does not reach the level");
    if (request->format == AS_GEOJSON) {
        contour_write_geojson(stream, &contour, state->problem.flow.samples.scale);
    } else {
        contour_smooth(&contour);
        (request->format == AS_TSV   ? contour_write_tsv
         : request->format == AS_STL ? contour_write_stl
                                     : contour_write_vtu)(stream, &contour);
    }
    contour_free(&contour);
}

static Fractions find_fractions(const State *state, const Request *request)
{
    Fractions fractions = fractions_create(state, request->sharp);
    if (request->geometry)
        fractions_add_geometry(&fractions);
    return fractions;
}

static void write_fractions(FILE *stream, const State *state, const Request *request, const char *path)
{
    Fractions fractions = find_fractions(state, request);
    if (request->format == AS_FOAM)
        fractions_write_foam(stream, &fractions, output_is_regular_file(path) ? path_last_part(path) : "alpha.water");
    else
        (request->format == AS_TSV ? fractions_write_tsv : fractions_write_vtu)(stream, &fractions);
    fractions_free(&fractions);
}

static void extract(const Request *request, State *const *states, int count, const char *path)
{
    output_check(path, request->format == AS_PNG || request->format == AS_STL);
    Output output = output_open(path);
    FILE *stream = output.stream;
    switch (request->what) {
    case INFO:
        write_info(stream, states[0]);
        if (request->ranks)
            write_partition(stream, states[0], (int)request->ranks);
        break;
    case FIELD:
        write_field(stream, states[0]);
        break;
    case HISTORY:
        write_history(stream, states[0]);
        break;
    case BOUNDARIES:
        write_boundary_history(stream, states[0]);
        break;
    case FRACTIONS:
        write_fractions(stream, states[0], request, path);
        break;
    case VTU:
        write_vtu(stream, states[0], &request->vtu);
        break;
    case CONTOUR:
        write_contour(stream, states[0], request);
        break;
    default:
        write_picture(stream, states, count, &request->picture);
    }
    output_close(&output);
}

/* NAME.pvd gets NAME-0000.vtu and so on beside it, and is written last. */
static void extract_series(Request *request, const char *const *inputs, size_t count, const char *path)
{
    if (!output_is_regular_file(path))
        refuse("a pvd series needs -o NAME.pvd, since its grids are written beside it");
    char **names = NEW(char *, count);
    double *times = NEW(double, count);
    const char *own_name = path_last_part(path);
    char *stem = text_as_xml_can_hold(own_name);
    stem[strlen(stem) - (text_ends_with(stem, ".pvd") ? 4 : 0)] = 0;
    for (size_t i = 0; i < count; i++) {
        State *state = read_state(request, inputs[i]);
        names[i] = text_format("%s-%04zu.vtu", stem, i);
        char *grid = text_format("%.*s%s", (int)(own_name - path), path, names[i]);
        extract(request, &state, 1, grid);
        times[i] = state_time(state);
        release(grid);
        state_free(state);
    }
    Output output = output_open(path);
    vtk_write_collection(output.stream, names, times, count);
    output_close(&output);
    for (size_t i = 0; i < count; i++)
        release(names[i]);
    release(names);
    release(stem);
    release(times);
}

/* One state is in memory at a time. */
static void extract_rows(Request *request, const char *const *inputs, size_t count, const char *path)
{
    Output output = {0};
    request->probe.shows_time = count > 1;
    for (size_t i = 0; i < count; i++) {
        State *state = read_state(request, inputs[i]);
        output = i ? output : output_open(path);
        if (request->what == PROBE)
            write_probes(output.stream, state, &request->probe, !i);
        else
            (request->what == DROPS ? write_drops : write_measures)(output.stream, state, !i);
        state_free(state);
    }
    output_close(&output);
    release(request->probe.listed.items);
}

static void extract_netcdf(Request *request, const char *const *inputs, size_t count, const char *path)
{
    output_check(path, true);
    FractionSeries *series = NULL;
    for (size_t i = 0; i < count; i++) {
        State *state = read_state(request, inputs[i]);
        Fractions fractions = find_fractions(state, request);
        series = i ? series : fraction_series_create(&fractions, count);
        fraction_series_add(series, &fractions, input_name(inputs[i]));
        fractions_free(&fractions);
        state_free(state);
    }
    fraction_series_write(series, path);
}

static void extract_animation(Request *request, const char *const *inputs, size_t count, const char *path)
{
    output_check(path, true);
    Output output = output_open(path);
    Animation *animation = animation_open(output.stream);
    for (size_t i = 0; i < count; i++) {
        State *state = read_state(request, inputs[i]);
        if (!i)
            picture_fix_view(&request->picture, state);
        animation_add(animation, state, &request->picture, i + 1 == count);
        state_free(state);
    }
    animation_close(animation);
    output_close(&output);
}

/* All take the view of the first. */
static void extract_frames(Request *request, const char *const *inputs, size_t count, const char *pattern)
{
    for (size_t i = 0; i < count; i++) {
        State *state = read_state(request, inputs[i]);
        char *name = numbered_name("-o", pattern, (long)i);
        if (!i)
            picture_fix_view(&request->picture, state);
        extract(request, &state, 1, name);
        release(name);
        state_free(state);
    }
}

static void extract_together(Request *request, const char *const *inputs, size_t count, const char *path)
{
    if (count > 1 && request->what != PICTURE)
        refuse("%s takes one state%s", what_names[request->what],
               request->what == VTU || request->what == CONTOUR ? "; several make a series with -o NAME.pvd"
               : request->what == FRACTIONS                     ? "; several make a series with -o NAME.nc or NAME.pvd"
                                                                : "");
    State **states = NEW(State *, count);
    for (size_t i = 0; i < count; i++)
        states[i] = read_state(request, inputs[i]);
    extract(request, states, (int)count, path);
    for (size_t i = 0; i < count; i++)
        state_free(states[i]);
    release(states);
}

void extract_all(Request *request, const char *const *inputs, size_t count, const char *path)
{
    int what = request->what, format = request->format;
    if (what == PROBE || what == DROPS || what == MEASURES)
        extract_rows(request, inputs, count, path);
    else if (format == AS_PVD)
        extract_series(request, inputs, count, path);
    else if (format == AS_NC)
        extract_netcdf(request, inputs, count, path);
    else if (what == PICTURE && format != AS_GIF && is_numbered_name(path))
        extract_frames(request, inputs, count, path);
    else if (format == AS_GIF)
        extract_animation(request, inputs, count, path);
    else
        extract_together(request, inputs, count, path);
}
