/* The pieces of a .vtu, .vtp, .vti, .vtr or .vts file. */
#include <string.h>
#include <strings.h>

#include "formats/vtk/xml.h"

enum { VTK_STRIP = 6, VTK_POLYGON = 7 };

static double count_of(const XmlFile *file, const XmlElement *element, const char *attribute, double otherwise)
{
    double count = otherwise;
    xml_numbers(file, element, attribute, &count, 1);
    if (count < 0 || count > INT32_MAX || count != floor(count))
        xml_refuse(file, element, "%s is %g; the limit is %d", attribute, count, INT32_MAX);
    return count;
}

static const XmlElement *named_array(const XmlElement *parent, const char *name)
{
    FOR_CHILDREN (child, parent)
        if (xml_attribute(child, "Name") && !strcasecmp(xml_attribute(child, "Name"), name))
            return child;
    return NULL;
}

static Numbers exact_array(const XmlFile *file, const XmlElement *piece, const XmlElement *array, const char *what,
                           double count)
{
    if (count == 0)
        return (Numbers){NEW(double, 0), 0};
    if (!array)
        xml_refuse(file, piece, "it has no array of %s", what);
    Numbers numbers = xml_array(file, array, count);
    if ((double)numbers.count != count)
        xml_refuse(file, array, "it has %zu values and should have %.0f", numbers.count, count);
    return numbers;
}

static double largest(Numbers numbers)
{
    double top = 0;
    for (size_t i = 0; i < numbers.count; i++)
        top = numbers.values[i] > top ? floor(numbers.values[i]) : top;
    return top;
}

/* A list of lists: the ends, and then as many entries as they need. */
static void read_lists(const XmlFile *file, const XmlElement *parent, const char *ends_name, const char *name,
                       double count, Numbers *ends, Numbers *entries)
{
    *ends = exact_array(file, parent, named_array(parent, ends_name), ends_name, count);
    *entries = exact_array(file, parent, named_array(parent, name), name, largest(*ends));
}

static size_t list_start(Numbers ends, size_t index)
{
    return index && ends.values[index - 1] > 0 ? (size_t)ends.values[index - 1] : 0;
}

/* Since version 2.3 a polyhedron lists its faces by number. They are rewritten as earlier versions have them. */
static void read_numbered_faces(const XmlFile *file, const XmlElement *cells, VtkPiece *piece)
{
    Numbers ends, faces, face_ends, corners;
    read_lists(file, cells, "polyhedron_offsets", "polyhedron_to_faces", (double)piece->types.count, &ends, &faces);
    face_ends = xml_array(file, named_array(cells, "face_offsets"), (double)faces.count);
    corners =
        exact_array(file, cells, named_array(cells, "face_connectivity"), "face_connectivity", largest(face_ends));
    LIST(double) stream = {0};
    piece->face_offsets = (Numbers){NEW(double, ends.count), ends.count};
    for (size_t cell = 0; cell < ends.count; cell++) {
        APPEND(stream, (double)list_start(ends, cell + 1) - (double)list_start(ends, cell));
        for (size_t k = list_start(ends, cell); k < list_start(ends, cell + 1); k++) {
            if (!(faces.values[k] >= 0 && faces.values[k] < (double)face_ends.count) ||
                stream.count > 4 * (corners.count + faces.count + ends.count))
                xml_refuse(file, cells, "cell %zu has a face that is missing, or that many cells have", cell);
            size_t first = list_start(face_ends, (size_t)faces.values[k]),
                   end = list_start(face_ends, (size_t)faces.values[k] + 1);
            APPEND(stream, (double)end - (double)first);
            for (; first < end; first++)
                APPEND(stream, corners.values[first]);
        }
        piece->face_offsets.values[cell] =
            list_start(ends, cell + 1) > list_start(ends, cell) ? (double)stream.count : -1;
        stream.count -= piece->face_offsets.values[cell] < 0;
    }
    piece->faces = (Numbers){stream.items, stream.count};
    void *spent[] = {ends.values, faces.values, face_ends.values, corners.values};
    for (int i = 0; i < LENGTH(spent); i++)
        release(spent[i]);
}

static void read_unstructured_cells(const XmlFile *file, const XmlElement *element, const VtkWanted *wanted,
                                    VtkPiece *piece)
{
    double count = count_of(file, element, "NumberOfCells", 0);
    const XmlElement *cells = xml_child(element, "Cells");
    if (count == 0 || !wanted->cells) {
        piece->cells_before = (size_t)count;
        return;
    }
    piece->types = exact_array(file, element, named_array(cells, "types"), "types", count);
    read_lists(file, cells, "offsets", "connectivity", count, &piece->offsets, &piece->connectivity);
    if (named_array(cells, "faceoffsets"))
        read_lists(file, cells, "faceoffsets", "faces", count, &piece->face_offsets, &piece->faces);
    else if (named_array(cells, "face_offsets"))
        read_numbered_faces(file, cells, piece);
}

static void read_poly_cells(const XmlFile *file, const XmlElement *element, VtkPiece *piece)
{
    piece->cells_before =
        (size_t)(count_of(file, element, "NumberOfVerts", 0) + count_of(file, element, "NumberOfLines", 0));
    for (int strips = 0; strips < 2; strips++) {
        const XmlElement *list = xml_child(element, strips ? "Strips" : "Polys");
        Numbers offsets, connectivity;
        read_lists(file, list ? list : element, "offsets", "connectivity",
                   count_of(file, element, strips ? "NumberOfStrips" : "NumberOfPolys", 0), &offsets, &connectivity);
        piece_add_cells(piece, strips ? VTK_STRIP : VTK_POLYGON, connectivity, offsets);
    }
}

static void read_structure(const XmlFile *file, const XmlElement *element, VtkPiece *piece)
{
    double e[6], origin[3] = {0}, spacing[3] = {1, 1, 1}, direction[9];
    if (!xml_numbers(file, element, "Extent", e, 6))
        xml_refuse(file, element, "it has no Extent");
    piece_set_extent(piece, (double[]){e[1] - e[0] + 1, e[3] - e[2] + 1, e[5] - e[4] + 1});
    const XmlElement *grid = element->parent, *coordinates = xml_child(element, "Coordinates");
    if (!strcmp(grid->name, "ImageData")) {
        xml_numbers(file, grid, "Origin", origin, 3);
        xml_numbers(file, grid, "Spacing", spacing, 3);
        piece_set_image(piece, (double[]){e[0], e[2], e[4]}, origin, spacing,
                        xml_numbers(file, grid, "Direction", direction, 9) ? direction : NULL);
        return;
    }
    const XmlElement *line = coordinates ? coordinates->first_child : NULL;
    for (int axis = 0; axis < 3 && coordinates; axis++, line = line ? line->next : NULL) {
        while (line && !*line->name)
            line = line->next;
        piece->lines[axis] = exact_array(file, element, line, "coordinates", piece->extent[axis]);
    }
}

static void read_fields(const XmlFile *file, const XmlElement *element, const VtkWanted *wanted, VtkPiece *piece)
{
    for (Location location = AT_POINTS; location <= AT_CELLS; location++)
        FOR_CHILDREN (array, xml_child(element, location == AT_POINTS ? "PointData" : "CellData")) {
            const char *name = xml_attribute(array, "Name"), *given = xml_attribute(array, "NumberOfComponents");
            double components = given && *given ? larger(1, count_of(file, array, "NumberOfComponents", 1)) : 1;
            double count = (double)(location == AT_POINTS ? piece_point_count(piece) : piece_cell_count(piece));
            if (name)
                piece_add_field(piece, name, location, (int)components,
                                piece_wants(wanted, name, location)
                                    ? exact_array(file, element, array, name, components * count)
                                    : (Numbers){0});
        }
}

static Numbers listed_numbers(const XmlFile *file, const XmlElement *element, const char *attribute)
{
    Names words = names_split(xml_attribute(element, attribute), " \t\r\n");
    Numbers numbers = {NEW(double, words.count), words.count};
    for (size_t k = 0; k < words.count; k++)
        if (!text_number(words.items[k], words.items[k] + strlen(words.items[k]), &numbers.values[k]))
            xml_refuse(file, element, "its %s are not all numbers", attribute);
    names_free(&words);
    return numbers;
}

/* An array that lists its steps belongs to no other. */
static void drop_other_steps(const XmlFile *file, XmlElement *parent, int step)
{
    for (XmlElement *child = parent->first_child; child; child = child->next) {
        Numbers steps = xml_attribute(child, "TimeStep") ? listed_numbers(file, child, "TimeStep") : (Numbers){0};
        bool belongs = !steps.count;
        for (size_t k = 0; k < steps.count; k++)
            belongs |= steps.values[k] == step;
        release(steps.values);
        drop_other_steps(file, child, step);
        if (!belongs)
            xml_blank(child);
    }
}

static Numbers read_times(const XmlFile *file, const XmlElement *grid)
{
    if (xml_attribute(grid, "TimeValues"))
        return listed_numbers(file, grid, "TimeValues");
    const XmlElement *data = xml_child(grid, "FieldData"), *array = named_array(data, "TimeValue");
    array = array ? array : named_array(data, "time");
    Numbers times = array && !strcmp(array->name, "DataArray") ? xml_array(file, array, 1e6) : (Numbers){0};
    times.count = times.count == 1;
    return times;
}

void xml_read_pieces(XmlFile *file, const VtkWanted *wanted, VtkPieces *pieces)
{
    const char *type = xml_attribute(file->root, "type");
    const XmlElement *grid = xml_child(file->root, type);
    bool unstructured = !strcmp(type, "UnstructuredGrid"), poly = !strcmp(type, "PolyData");
    if (!grid || !(unstructured || poly || !strcmp(type, "ImageData") || !strcmp(type, "RectilinearGrid") ||
                   !strcmp(type, "StructuredGrid")))
        xml_refuse(file, file->root,
                   "a data set of type %s is missing or not read; save it as an unstructured grid (.vtu)", type);
    drop_other_steps(file, file->root, wanted->step);
    FOR_CHILDREN (element, grid) {
        if (strcmp(element->name, "Piece") != 0)
            continue;
        VtkPiece piece = {.name = file->name};
        if (unstructured)
            read_unstructured_cells(file, element, wanted, &piece);
        else if (poly)
            read_poly_cells(file, element, &piece);
        else
            read_structure(file, element, &piece);
        double points =
            piece.extent[0] ? (double)piece_point_count(&piece) : count_of(file, element, "NumberOfPoints", 0);
        if (!piece.lines[0].values && !piece.points.values)
            piece.points =
                exact_array(file, element, xml_child(xml_child(element, "Points"), "DataArray"), "points", 3 * points);
        read_fields(file, element, wanted, &piece);
        piece.times = read_times(file, grid);
        APPEND(*pieces, piece);
    }
}
