#include "formats/binary.h"

#include <stdint.h>
#include <string.h>

static uint64_t load_bits(const char *bytes, size_t size)
{
    uint64_t wide = 0;
    uint32_t narrow;
    if (size == sizeof wide) {
        memcpy(&wide, bytes, sizeof wide);
    } else if (size == sizeof narrow) {
        memcpy(&narrow, bytes, sizeof narrow);
        wide = narrow;
    } else {
        memcpy(&wide, bytes, size);
    }
    return wide;
}

void decode_numbers(NumberType type, const char *bytes, size_t count, double *values)
{
    int unused_bits = 64 - 8 * (int)type.size;
    for (size_t i = 0; i < count; i++) {
        union {
            uint64_t bits;
            double wide;
            float narrow;
        } number = {load_bits(bytes + i * type.size, type.size)};
        if (type.big_endian)
            number.bits = __builtin_bswap64(number.bits) >> unused_bits;
        if (type.form == FLOATING)
            values[i] = type.size == sizeof(double) ? number.wide : number.narrow;
        else if (type.form == UNSIGNED)
            values[i] = (double)number.bits;
        else
            values[i] = (double)((int64_t)(number.bits << unused_bits) >> unused_bits);
    }
}
