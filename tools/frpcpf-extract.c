/* Turns states into tables, grids, surfaces and pictures. */
#include "base/kept_inputs.h"
#include "extract/extract.h"

int main(int argc, char **argv)
{
    Request r = {.format = -1, .probe.samples = 201, .picture = {.size = 800, .fill = -1}};
    ContourOptions *contour = &r.picture.contour;
    const char *levels = "0.5";
    const Option options[] = {
        {"format", 0, "NAME", "tsv, nc, vtu, pvd, stl, geojson, png, svg, gif or foam", .choice = &r.format,
         .choices = format_names},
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
                       "info, field, history, boundaries, fractions, probe, drops, measures, vtu,\n"
                       "contour or picture.",
                       "frpcpf-extract picture end.nc --exact --mesh --zoom 0.3:0.7,0.55:0.95 -o end.png",
                       options,
                       INT32_MAX};
    Command command = parse_command(&tool, argc, argv);
    if (!command.operands.count)
        refuse("say what to extract: info, field, history, boundaries, fractions, probe, drops, measures, vtu, contour "
               "or picture");
    r.what = parse_choice("WHAT", command.operands.items[0], what_names);
    r.format = r.format >= 0 ? r.format : format_of_name(command.output);
    r.reading.mesh_will_do = r.what == INFO || (r.what == VTU && !r.geometry) || r.what == PICTURE;
    if (r.geometry && r.format == AS_FOAM)
        refuse("--geometry: an OpenFOAM file holds one field; use tsv, nc or vtu");
    r.probe.geometry = r.vtu.geometry = r.geometry;
    contour->level_count = parse_numbers("--levels", levels, ",", contour->levels, MOST_LEVELS);
    contour->divisions = r.vtu.divisions;
    if (command.operands.count == 1)
        APPEND(command.operands, "-");

    const char *const *inputs = command.operands.items + 1;
    size_t count = command.operands.count - 1;
    for (size_t i = 0; i < count; i++)
        keep_input(inputs[i]); /* before the first output, which may be named as a later one */
    extract_all(&r, inputs, count, command.output);
    release(r.probe.at.items);
    command_free(&command);
    return 0;
}
