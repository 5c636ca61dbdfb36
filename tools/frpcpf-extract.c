/* Turns states into tables, grids, surfaces and pictures. */
#include <string.h>

#include "base/kept_inputs.h"
#include "base/numbered_name.h"
#include "base/output_file.h"
#include "base/path.h"
#include "geometry/smoothing.h"
#include "output/contour_file.h"
#include "output/fractions.h"
#include "output/tables.h"
#include "output/vtk_file.h"
#include "output/vtu.h"
#include "picture/picture.h"

enum { INFO, FIELD, HISTORY, FRACTIONS, PROBE, VTU, CONTOUR, PICTURE, DROPS, MEASURES };
static const char *const whats[] = {"info",    "field",   "history", "fractions", "probe", "vtu",
                                    "contour", "picture", "drops",   "measures",  NULL};

enum { AS_TSV, AS_VTU, AS_PVD, AS_STL, AS_PNG, AS_SVG, AS_FOAM };
static const char *const formats[] = {"tsv", "vtu", "pvd", "stl", "png", "svg", "foam", NULL};

typedef struct {
    int what, format;
    ReadOptions reading;
    bool sharp, geometry;
    long ranks;
    ProbeOptions probe;
    VtuOptions vtu;
    PictureOptions picture; /* its contour options serve `contour` too */
} Request;

/* Well-known formats that a reader would not find under such a name. */
static const char FOREIGN_ENDINGS[] =
    "gif mp4 mov avi mkv webm mpg mpeg jpg jpeg tif tiff bmp webp pdf eps ps nc h5 hdf5 xdmf "
    "vtk vtp vti obj ply msh json geojson shp kml xls xlsx npy npz mat zip gz";

static int format_of_name(const char *path)
{
    const char *dot = path ? strrchr(path, '.') : NULL;
    for (int format = 0; dot && formats[format]; format++)
        if (text_same_name(dot + 1, formats[format]))
            return format;
    if (dot && is_among(dot + 1, FOREIGN_ENDINGS))
        refuse("%s: .%s files are not written; end the name in .tsv, .vtu, .pvd, .stl, .png or .svg, or give --format. "
               "For a movie, write frames by -o frame-%%03d.png and join them with ffmpeg",
               path, dot + 1);
    return -1;
}

/* `format` is negative for the default. */
static int choose_format(int what, int format, int dimension)
{
    int usual = what == VTU ? AS_VTU : what == PICTURE ? AS_PNG : what == CONTOUR && dimension == 3 ? AS_STL : AS_TSV;
    bool grid = (what == VTU || what == CONTOUR || what == FRACTIONS) && (format == AS_VTU || format == AS_PVD);
    if (format >= 0 && format != usual && !grid && !(what == PICTURE && format == AS_SVG) &&
        !(what == FRACTIONS && format == AS_FOAM))
        refuse("%s of a %dD state cannot be written as %s; use %s%s", whats[what], dimension, formats[format],
               formats[usual],
               what == CONTOUR     ? ", vtu or pvd"
               : what == FRACTIONS ? ", vtu, pvd or foam"
               : what == VTU       ? " or pvd"
               : what == PICTURE   ? " or svg"
                                   : "");
    return format < 0 ? usual : format;
}

static void write_contour(FILE *stream, const State *state, const Request *request)
{
    Contour contour = contour_create(state, &request->picture.contour);
    contour_smooth(&contour);
    if (!contour.pieces.count)
        warn("the contour is empty: phi does not reach the level");
    (request->format == AS_TSV   ? contour_write_tsv
     : request->format == AS_STL ? contour_write_stl
                                 : contour_write_vtu)(stream, &contour);
    contour_free(&contour);
}

static void write_fractions(FILE *stream, const State *state, const Request *request, const char *path)
{
    Fractions fractions = fractions_create(state, request->sharp);
    if (request->geometry)
        fractions_add_geometry(&fractions);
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
static void extract_series(const Request *request, const char *const *inputs, size_t count, const char *path)
{
    if (!output_is_regular_file(path))
        refuse("a pvd series needs -o NAME.pvd, since its grids are written beside it");
    char **names = NEW(char *, count);
    double *times = NEW(double, count);
    const char *own_name = path_last_part(path);
    char *stem = text_as_xml_can_hold(own_name);
    stem[strlen(stem) - (text_ends_with(stem, ".pvd") ? 4 : 0)] = 0;
    for (size_t i = 0; i < count; i++) {
        State *state = state_read(inputs[i], request->reading);
        names[i] = text_format("%s-%04zu.vtu", stem, i);
        char *grid = text_format("%.*s%s", (int)(own_name - path), path, names[i]);
        choose_format(request->what, AS_PVD, state->mesh.dimension);
        extract(request, &state, 1, grid);
        times[i] = state->clock.time;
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
        State *state = state_read(inputs[i], request->reading);
        choose_format(request->what, request->format, state->mesh.dimension);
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

/* All take the view of the first. */
static void extract_frames(Request *request, const char *const *inputs, size_t count, const char *pattern)
{
    for (size_t i = 0; i < count; i++) {
        State *state = state_read(inputs[i], request->reading);
        char *name = numbered_name("-o", pattern, (long)i);
        request->format = choose_format(PICTURE, request->format, state->mesh.dimension);
        request->picture.svg = request->format == AS_SVG;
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
        refuse("%s takes one state%s", whats[request->what],
               request->what == VTU || request->what == CONTOUR ? "; several make a series with -o NAME.pvd" : "");
    State **states = NEW(State *, count);
    for (size_t i = 0; i < count; i++)
        states[i] = state_read(inputs[i], request->reading);
    request->format = choose_format(request->what, request->format, states[0]->mesh.dimension);
    request->picture.svg = request->format == AS_SVG;
    extract(request, states, (int)count, path);
    for (size_t i = 0; i < count; i++)
        state_free(states[i]);
    release(states);
}

int main(int argc, char **argv)
{
    Request r = {.format = -1, .probe.samples = 201, .picture = {.size = 800, .fill = -1}};
    ContourOptions *contour = &r.picture.contour;
    const char *levels = "0.5";
    const Option options[] = {
        {"format", 0, "NAME", "tsv, vtu, pvd, stl, png, svg or foam (default: from the -o name)", .choice = &r.format,
         .choices = formats},
        {"ranks", 0, "N", "info: load balance and halo on this many ranks", .integer = &r.ranks, .lowest = 1,
         .highest = 1000000},
        {"linear", 0, NULL, "vtu: subdivided linear cells, which every reader takes", .flag = &r.vtu.linear},
        {"subdivide", 0, "N", "vtu, contour: linear pieces along a cell's edge", .integer = &r.vtu.divisions,
         .lowest = 1, .highest = 32},
        {"band-only", 0, NULL, "vtu: only the cells near the interface", .flag = &r.vtu.band_only},
        {"levels", 0, "A[,B]...", "contour, picture: values of phi (default 0.5)", .text = &levels},
        {"open", 0, NULL, "contour: no caps where a surface meets the boundary", .flag = &contour->open},
        {"fill", 0, "NAME", "picture: shade phi, psi or none", .choice = &r.picture.fill, .choices = fill_names},
        {"exact", 0, NULL, "picture: draw the exact shape", .flag = &r.picture.exact},
        {"mesh", 0, NULL, "picture: draw the cells", .flag = &r.picture.mesh},
        {"zoom", 0, "X0:X1,Y0:Y1", "picture: the region to show", .text = &r.picture.zoom},
        {"slice", 0, "AXIS=VALUE", "picture: a plane of a 3D state, not its surface", .text = &r.picture.slice},
        {"view", 0, "AZIMUTH,ELEVATION", "picture: from where a surface is seen, in degrees", .text = &r.picture.view},
        {"panels", 0, NULL, "picture: several states side by side, not overlaid", .flag = &r.picture.panels},
        {"size", 0, "PIXELS", "picture: a panel's longer side (default 800)", .integer = &r.picture.size, .lowest = 32,
         .highest = 8000},
        {"title", 0, "TEXT", "picture: a line at the top", .text = &r.picture.title},
        {"at", 0, "X,Y[,Z]", "probe: a point; may be repeated", .words = &r.probe.at},
        {"line", 0, "X0,Y0:X1,Y1", "probe: a line, with Z0 and Z1 in 3D", .text = &r.probe.line},
        {"samples", 0, "N", "probe: points on the line (default 201)", .integer = &r.probe.samples, .lowest = 2,
         .highest = 10000000},
        {"crossings", 0, NULL, "probe: where the interface crosses the line", .flag = &r.probe.crossings},
        {"points", 0, "FILE", "probe: a text file with a point a line", .text = &r.probe.points_file},
        {"sharp", 0, NULL, "fractions: the part where phi > 1/2, not the mean of phi", .flag = &r.sharp},
        {"geometry", 0, NULL, "fractions, probe, vtu: the interface's normal and curvature too", .flag = &r.geometry},
        OPTION_ACCEPT_EDITS(&r.reading.accept_edits),
        {0},
    };
    const Tool tool = {"frpcpf-extract",
                       "WHAT [OPTION]... [FILE]...",
                       "Turn states into tables, grids, surfaces and pictures. WHAT is\n"
                       "info, field, history, fractions, probe, drops, measures, vtu, contour or picture.",
                       "frpcpf-extract picture end.nc --exact --mesh --zoom 0.3:0.7,0.55:0.95 -o end.png",
                       options,
                       INT32_MAX};
    Command command = parse_command(&tool, argc, argv);
    if (!command.operands.count)
        refuse("say what to extract: info, field, history, fractions, probe, drops, measures, vtu, contour or picture");
    r.what = parse_choice("WHAT", command.operands.items[0], whats);
    r.format = r.format >= 0 ? r.format : format_of_name(command.output);
    r.reading.mesh_will_do = r.what == INFO || (r.what == VTU && !r.geometry) || r.what == PICTURE;
    if (r.geometry && r.format == AS_FOAM)
        refuse("--geometry: an OpenFOAM file holds one field; use tsv or vtu");
    r.probe.geometry = r.vtu.geometry = r.geometry;
    contour->level_count = parse_numbers("--levels", levels, ",", contour->levels, MOST_LEVELS);
    contour->divisions = r.vtu.divisions;
    if (command.operands.count == 1)
        APPEND(command.operands, "-");

    const char *const *inputs = command.operands.items + 1;
    size_t count = command.operands.count - 1;
    for (size_t i = 0; i < count; i++)
        keep_input(inputs[i]); /* before the first output, which may be named as a later one */
    if (r.what == PROBE || r.what == DROPS || r.what == MEASURES)
        extract_rows(&r, inputs, count, command.output);
    else if (r.format == AS_PVD)
        extract_series(&r, inputs, count, command.output);
    else if (r.what == PICTURE && is_numbered_name(command.output))
        extract_frames(&r, inputs, count, command.output);
    else
        extract_together(&r, inputs, count, command.output);
    release(r.probe.at.items);
    command_free(&command);
    return 0;
}
