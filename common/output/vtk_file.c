#include "output/vtk_file.h"

#include <zlib.h>

#include "base/text.h"

void vtk_end_cell(VtkGrid *grid, int type)
{
    APPEND(grid->offsets, (int64_t)grid->connectivity.count);
    APPEND(grid->types, (uint8_t)type);
}

int vtk_linear_type(Kind kind)
{
    static const int linear_types[KIND_COUNT] = {
        [TRI] = 5, [QUAD] = 9, [TET] = 10, [HEX] = 12, [PRISM] = 13, [PYRAMID] = 14};
    return linear_types[kind];
}

void vtk_add_linear_cell(VtkGrid *grid, const Piece *piece, int64_t first)
{
    const KindInfo *info = kind_info(piece->kind);
    for (int i = 0; i < info->corners; i++) {
        /* Up to version 9.6, VTK's linear wedge turns the other way from its Lagrange one. */
        int corner = piece->kind == PRISM ? i / 3 * 3 + (3 - i % 3) % 3 : info->usual_corner[i];
        APPEND(grid->connectivity, first + piece->corner[corner]);
    }
    vtk_end_cell(grid, vtk_linear_type(piece->kind));
}

void vtk_append_vector(VtkArray *array, Vector value)
{
    for (int axis = 0; axis < 3; axis++)
        APPEND(array->values, value.at[axis]);
}

static void write_base64(FILE *stream, const uint8_t *bytes, size_t size)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < size; at += 3) {
        uint32_t bits = 0;
        for (size_t k = 0; k < 3; k++)
            bits = bits << 8 | (at + k < size ? bytes[at + k] : 0);
        for (size_t k = 0; k < 4; k++)
            putc_unlocked(at + k <= size ? digits[bits >> (18 - 6 * k) & 63] : '=', stream);
    }
}

/* The header is the number of blocks, their size, the last one's size, and each one's size when compressed. */
static void write_array(FILE *stream, const char *name, const char *type, int components, void *values, size_t size)
{
    const size_t block = 1 << 20, blocks = (size + block - 1) / block;
    uint64_t *header = NEW(uint64_t, 3 + blocks);
    header[0] = blocks;
    header[1] = block;
    header[2] = size % block;
    LIST(uint8_t) packed = {0};
    for (size_t k = 0; k < blocks; k++) {
        uLongf length = compressBound(block);
        RESERVE(packed, length);
        if (compress2(packed.items + packed.count, &length, (uint8_t *)values + k * block,
                      k + 1 < blocks ? block : size - k * block, Z_BEST_SPEED) != Z_OK)
            memory_exhausted((double)block);
        packed.count += header[3 + k] = length;
    }
    fprintf(stream, "<DataArray type=\"%s\" Name=\"%s\" format=\"binary\"", type, name);
    fprintf(stream, components > 1 ? " NumberOfComponents=\"%d\">" : ">", components);
    write_base64(stream, (uint8_t *)header, (3 + blocks) * sizeof *header);
    write_base64(stream, packed.items, packed.count);
    fputs("</DataArray>\n", stream);
    release(header);
    release(packed.items);
    release(values);
}

static void write_data(FILE *stream, const char *section, const VtkArray *arrays, int count)
{
    fprintf(stream, "<%s>\n", section);
    for (const VtkArray *array = arrays; array < arrays + count; array++)
        if (array->name)
            write_array(stream, array->name, "Float64", array->components, array->values.items,
                        array->values.count * sizeof(double));
    fprintf(stream, "</%s>\n", section);
}

void vtk_write_geometry(FILE *stream, VtkGrid *grid)
{
    fprintf(stream,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"%s\" byte_order=\"LittleEndian\" "
            "header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n<UnstructuredGrid>\n"
            "<FieldData><DataArray type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\" format=\"ascii\">%.17g"
            "</DataArray></FieldData>\n<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\">\n<Points>\n",
            grid->has_lagrange_cells ? "2.2" : "1.0", grid->time, grid->points.count, grid->types.count);
    write_array(stream, "Points", "Float64", 3, grid->points.items, grid->points.count * sizeof(Vector));
    fputs("</Points>\n<Cells>\n", stream);
    write_array(stream, "connectivity", "Int64", 1, grid->connectivity.items,
                grid->connectivity.count * sizeof(int64_t));
    write_array(stream, "offsets", "Int64", 1, grid->offsets.items, grid->offsets.count * sizeof(int64_t));
    write_array(stream, "types", "UInt8", 1, grid->types.items, grid->types.count);
    if (grid->faces.count) {
        write_array(stream, "faces", "Int64", 1, grid->faces.items, grid->faces.count * sizeof(int64_t));
        write_array(stream, "faceoffsets", "Int64", 1, grid->face_offsets.items,
                    grid->face_offsets.count * sizeof(int64_t));
    } else {
        release(grid->face_offsets.items);
    }
    fputs("</Cells>\n", stream);
}

void vtk_write_values(FILE *stream, VtkGrid *grid)
{
    write_data(stream, "PointData", grid->point_data, LENGTH(grid->point_data));
    write_data(stream, "CellData", grid->cell_data, LENGTH(grid->cell_data));
    fputs("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n", stream);
}

void vtk_write_collection(FILE *stream, char *const *names, const double *times, size_t count)
{
    fputs("<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n", stream);
    for (size_t i = 0; i < count; i++) {
        fprintf(stream, "<DataSet timestep=\"%.17g\" file=\"", times[i]);
        write_xml_text(stream, names[i]);
        fputs("\"/>\n", stream);
    }
    fputs("</Collection>\n</VTKFile>\n", stream);
}
