/* The encodings of a DataArray: text, base 64 or raw bytes; in place or appended; plain, or in blocks that zlib, LZ4
 * or LZMA has compressed. */
#include <lz4.h>
#include <lzma.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "formats/binary.h"
#include "formats/vtk/xml.h"

/* Bytes from a stretch of the file. Writers may end the header's base 64 with padding and start anew. */
typedef struct {
    const XmlFile *file;
    const XmlElement *array;
    const char *at, *end;
    bool base64;
    uint32_t bits;
    int bit_count;
} Stream;

static signed char digit_values[256];

__attribute__((constructor)) static void fill_digit_values(void)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    memset(digit_values, -1, sizeof digit_values);
    for (int i = 0; digits[i]; i++)
        digit_values[(unsigned char)digits[i]] = (signed char)i;
}

static void require_bytes(const Stream *stream, double count)
{
    if (!(count <= (double)(stream->end - stream->at)))
        xml_refuse(stream->file, stream->array, "its data are cut short");
}

static void take_bytes(Stream *stream, char *bytes, size_t count)
{
    require_bytes(stream, (double)count);
    if (!stream->base64) {
        memcpy(bytes, stream->at, count);
        stream->at += count;
        return;
    }
    Stream s = *stream;
    for (char *end = bytes + count; bytes < end; s.at++) {
        int digit = s.at < s.end ? digit_values[(unsigned char)*s.at] : -1;
        if (digit < 0 && (s.at == s.end || (*s.at != '=' && (unsigned char)*s.at > ' ')))
            xml_refuse(s.file, s.array, "its data are cut short, or are not base 64");
        if (digit < 0) {
            s.bit_count = *s.at == '=' ? 0 : s.bit_count;
            continue;
        }
        s.bits = s.bits << 6 | (uint32_t)digit;
        if ((s.bit_count += 6) >= 8)
            *bytes++ = (char)(s.bits >> (s.bit_count -= 8));
    }
    *stream = s;
}

static bool has_value(const XmlElement *element, const char *attribute, const char *value)
{
    const char *text = xml_attribute(element, attribute);
    return text && !strcmp(text, value);
}

static double take_size(Stream *stream)
{
    const XmlElement *root = stream->file->root;
    NumberType type = {UNSIGNED, has_value(root, "header_type", "UInt64") ? 8 : 4,
                       has_value(root, "byte_order", "BigEndian")};
    char bytes[8];
    double size;
    take_bytes(stream, bytes, type.size);
    decode_numbers(type, bytes, 1, &size);
    return size;
}

static bool expand(const char *compressor, const char *from, size_t size, char *to, size_t wanted)
{
    if (strstr(compressor, "LZ4"))
        return LZ4_decompress_safe(from, to, (int)size, (int)wanted) == (int)wanted;
    if (strstr(compressor, "LZMA")) {
        uint64_t memory_limit = 1 << 28;
        size_t taken = 0, made = 0;
        return lzma_stream_buffer_decode(&memory_limit, 0, NULL, (const uint8_t *)from, &taken, size, (uint8_t *)to,
                                         &made, wanted) == LZMA_OK &&
               made == wanted;
    }
    uLongf made = wanted;
    return uncompress((Bytef *)to, &made, (const Bytef *)from, size) == Z_OK && made == wanted;
}

static void check_size(const Stream *stream, double bytes, double most_bytes)
{
    if (bytes > most_bytes)
        xml_refuse(stream->file, stream->array, "it claims %.0f bytes, more than the %.0f that it may have", bytes,
                   most_bytes);
}

/* The header is the number of blocks, their size, the last one's size, and each one's size when compressed. */
static char *take_blocks(Stream *stream, const char *compressor, double most_bytes, size_t *size)
{
    const double best_ratio = 8000; /* LZMA's; the others do less */
    double count = take_size(stream), block = take_size(stream), last = take_size(stream), packed = 0;
    require_bytes(stream, 4 * count);
    last = last > 0 ? last : block;
    size_t blocks = (size_t)count, *starts = NEW(size_t, blocks + 1);
    for (size_t k = 0; k < blocks; k++) {
        double own = take_size(stream);
        require_bytes(stream, packed += own);
        check_size(stream, larger(own, k + 1 < blocks ? block : last), INT32_MAX);
        starts[k + 1] = (size_t)packed;
    }
    double total = blocks ? (count - 1) * block + last : 0;
    check_size(stream, total, smaller(most_bytes, best_ratio * packed));
    char *from = NEW(char, starts[blocks]), *bytes = NEW(char, *size = (size_t)total);
    take_bytes(stream, from, starts[blocks]);
    size_t damaged = blocks, step = blocks > 1 ? (size_t)block : 0;
#pragma omp parallel for schedule(dynamic, 4) reduction(min : damaged) if (total > 1e6)
    for (size_t k = 0; k < blocks; k++)
        if (!expand(compressor, from + starts[k], starts[k + 1] - starts[k], bytes + k * step,
                    k + 1 < blocks ? step : (size_t)last))
            damaged = k < damaged ? k : damaged;
    if (damaged < blocks)
        xml_refuse(stream->file, stream->array, "compressed block %zu is damaged", damaged);
    release(from);
    release(starts);
    return bytes;
}

static NumberType array_type(const XmlFile *file, const XmlElement *array)
{
    static const char *const prefixes[] = {[SIGNED] = "Int", [UNSIGNED] = "UInt", [FLOATING] = "Float"};
    const char *name = xml_attribute(array, "type");
    for (int form = SIGNED; form <= FLOATING && name; form++) {
        size_t length = strlen(prefixes[form]);
        long bits = strncmp(name, prefixes[form], length) ? 0 : strtol(name + length, NULL, 10);
        if (bits == 32 || bits == 64 || (form != FLOATING && (bits == 8 || bits == 16)))
            return (NumberType){form, (size_t)bits / 8, has_value(file->root, "byte_order", "BigEndian")};
    }
    xml_refuse(file, array, "its type '%s' is not a type of number", name ? name : "");
}

static Numbers text_array(const XmlFile *file, const XmlElement *array, double most)
{
    LIST(double) values = {0};
    const char *at = array->text.items ? array->text.items : "", *end = at + array->text.count;
    while (*(at += strspn(at, " \t\r\n"))) {
        double value;
        const char *next = text_number(at, end, &value);
        if (!next || (unsigned char)*next > ' ')
            xml_refuse(file, array, "value %zu, '%.*s', is not a number", values.count,
                       (int)smaller(30, (double)strcspn(at, " \t\r\n")), at);
        if ((double)values.count < most)
            APPEND(values, value);
        at = next;
    }
    return (Numbers){values.items ? values.items : NEW(double, 0), values.count};
}

Numbers xml_array(const XmlFile *file, const XmlElement *array, double most)
{
    if (!has_value(array, "format", "binary") && !has_value(array, "format", "appended"))
        return text_array(file, array, most);
    const char *text = array->text.items ? array->text.items : "";
    Stream stream = {.file = file, .array = array, .at = text, .end = text + array->text.count, .base64 = true};
    if (has_value(array, "format", "appended")) {
        double offset = -1;
        xml_numbers(file, array, "offset", &offset, 1);
        if (!file->appended || offset < 0 || offset > (double)(file->end - file->appended))
            xml_refuse(file, array, "its offset lies outside the appended data; is the file cut short?");
        stream.at = file->appended + (size_t)offset;
        stream.end = file->end;
        stream.base64 = file->appended_in_base64;
    }
    NumberType type = array_type(file, array);
    const char *compressor = xml_attribute(file->root, "compressor");
    size_t size;
    char *bytes;
    if (compressor && *compressor) {
        bytes = take_blocks(&stream, compressor, most * (double)type.size, &size);
    } else {
        double claimed = smaller(take_size(&stream), most * (double)type.size);
        require_bytes(&stream, claimed);
        bytes = NEW(char, size = (size_t)claimed);
        take_bytes(&stream, bytes, size);
    }
    Numbers numbers = {NEW(double, size / type.size), size / type.size};
    decode_numbers(type, bytes, numbers.count, numbers.values);
    release(bytes);
    return numbers;
}
