#include "extract/request.h"

#include <string.h>

const char *const what_names[] = {"info",    "field",   "history", "fractions", "probe",      "vtu",
                                  "contour", "picture", "drops",   "measures",  "boundaries", NULL};
const char *const format_names[] = {"tsv", "vtu", "pvd", "stl", "png", "svg", "foam", "nc", "geojson", "gif", NULL};

/* Well-known formats that a reader would not find under such a name. */
static const char FOREIGN_ENDINGS[] =
    "mp4 mov avi mkv webm mpg mpeg jpg jpeg tif tiff bmp webp pdf eps ps h5 hdf5 xdmf "
    "vtk vtp vti obj ply msh json shp kml xls xlsx npy npz mat zip gz";

int format_of_name(const char *path)
{
    const char *dot = path ? strrchr(path, '.') : NULL;
    for (int format = 0; dot && format_names[format]; format++)
        if (text_same_name(dot + 1, format_names[format]))
            return format;
    if (dot && is_among(dot + 1, FOREIGN_ENDINGS))
        refuse("%s: .%s files are not written; end the name in .tsv, .nc, .vtu, .pvd, .stl, .geojson, .png, .svg or "
               ".gif, or give --format. For a movie, write frames by -o frame-%%03d.png and join them with ffmpeg",
               path, dot + 1);
    return -1;
}

/* The default comes first. */
static const char *fitting_formats(int what, int dimension)
{
    switch (what) {
    case FRACTIONS:
        return "tsv, nc, vtu, pvd or foam";
    case VTU:
        return "vtu or pvd";
    case CONTOUR:
        return dimension == 2 ? "tsv, geojson, vtu or pvd" : "stl, vtu or pvd";
    case PICTURE:
        return "png, svg or gif";
    default:
        return "tsv";
    }
}

void choose_format(Request *request, int dimension)
{
    const char *list = fitting_formats(request->what, dimension);
    Names fitting = names_split(list, ", ");
    if (request->format < 0)
        request->format = parse_choice("--format", fitting.items[0], format_names);
    if (names_find(&fitting, format_names[request->format]) < 0)
        refuse("%s of a %dD state cannot be written as %s; use %s", what_names[request->what], dimension,
               format_names[request->format], list);
    request->picture.svg = request->format == AS_SVG;
    request->picture.contour.rings = request->format == AS_GEOJSON;
    names_free(&fitting);
}
