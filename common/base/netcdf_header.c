#include "base/netcdf_header.h"

#include <math.h>
#include <netcdf.h>
#include <stdint.h>

#include "base/fail.h"
#include "base/memory.h"

enum { DIMENSION_LIST = 10, VARIABLE_LIST = 11, ATTRIBUTE_LIST = 12 };

typedef struct {
    const Input *image;
    size_t at;
    int count_size, offset_size;
    uint64_t dimension_count, *dimensions;
} Header;

static void require(const Header *header, bool condition)
{
    if (!condition)
        refuse("%s: the netCDF header is damaged near byte %zu", header->image->name, header->at);
}

static void require_bytes(const Header *header, uint64_t count, uint64_t size)
{
    if (count > (header->image->size - header->at) / size)
        refuse("%s: is cut short or damaged in its header (byte %zu of %zu); did the stage before it fail?",
               header->image->name, header->at, header->image->size);
}

static uint64_t take(Header *header, int size)
{
    require_bytes(header, 1, (uint64_t)size);
    uint64_t value = 0;
    for (int i = 0; i < size; i++)
        value = value << 8 | (unsigned char)header->image->bytes[header->at++];
    return value;
}

static void skip_padded(Header *header, uint64_t count, uint64_t size)
{
    require_bytes(header, count, size);
    uint64_t words = (count * size + 3) / 4;
    require_bytes(header, words, 4);
    header->at += 4 * words;
}

static void skip_name(Header *header)
{
    uint64_t length = take(header, header->count_size);
    require(header, length > 0 && length <= NC_MAX_NAME);
    skip_padded(header, length, 1);
}

static uint64_t take_type_size(Header *header)
{
    static const uint64_t sizes[] = {1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    uint64_t type = take(header, 4);
    require(header, type >= NC_BYTE && type <= (header->count_size == 8 ? NC_UINT64 : NC_DOUBLE));
    return sizes[type - NC_BYTE];
}

static uint64_t take_list_length(Header *header, uint64_t expected_tag)
{
    uint64_t tag = take(header, 4), length = take(header, header->count_size);
    require(header, tag == expected_tag || (!tag && !length));
    require_bytes(header, length, 8);
    return length;
}

static void skip_attributes(Header *header)
{
    for (uint64_t left = take_list_length(header, ATTRIBUTE_LIST); left; left--) {
        skip_name(header);
        uint64_t size = take_type_size(header);
        skip_padded(header, take(header, header->count_size), size);
    }
}

typedef struct {
    double start, bytes; /* bytes are per record if it has records */
    bool has_records;
} Extent;

static Extent take_variable(Header *header)
{
    Extent extent = {.bytes = 1};
    skip_name(header);
    uint64_t rank = take(header, header->count_size);
    require(header, rank <= NC_MAX_VAR_DIMS);
    for (uint64_t i = 0; i < rank; i++) {
        uint64_t dimension = take(header, header->count_size);
        require(header, dimension < header->dimension_count && (header->dimensions[dimension] || !i));
        extent.has_records |= !header->dimensions[dimension];
        extent.bytes *= fmax(1, (double)header->dimensions[dimension]);
    }
    skip_attributes(header);
    extent.bytes *= (double)take_type_size(header);
    take(header, header->count_size);
    extent.start = (double)take(header, header->offset_size);
    require(header, extent.bytes < 0x1p60 && extent.start < 0x1p60);
    return extent;
}

size_t netcdf_check_header(const Input *image)
{
    Header header = {image, 4, image->bytes[3] == 5 ? 8 : 4, image->bytes[3] == 1 ? 4 : 8, 0, NULL};
    double records = (double)take(&header, header.count_size);
    header.dimension_count = take_list_length(&header, DIMENSION_LIST);
    header.dimensions = NEW(uint64_t, header.dimension_count);
    for (uint64_t i = 0; i < header.dimension_count; i++) {
        skip_name(&header);
        header.dimensions[i] = take(&header, header.count_size);
        require(&header, header.dimensions[i] < UINT64_C(1) << 60);
    }
    skip_attributes(&header);

    double end = 0, first_record_end = 0, record_bytes = 0;
    for (uint64_t left = take_list_length(&header, VARIABLE_LIST); left; left--) {
        Extent extent = take_variable(&header);
        if (extent.has_records) {
            record_bytes += extent.bytes;
            first_record_end = fmax(first_record_end, extent.start + extent.bytes);
        } else {
            end = fmax(end, extent.start + extent.bytes);
        }
    }
    release(header.dimensions);
    if (records > 0)
        end = fmax(end, first_record_end + (records - 1) * record_bytes);
    if (end > (double)image->size)
        refuse("%s: is cut short (%zu of %.0f bytes); did the stage before it fail?", image->name, image->size, end);
    return (size_t)end;
}
