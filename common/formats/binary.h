/* Numbers as files store them. */
#pragma once
#include <stdbool.h>
#include <stddef.h>

typedef struct {
    enum { SIGNED, UNSIGNED, FLOATING } form;
    size_t size; /* 1, 2, 4 or 8 bytes */
    bool big_endian;
} NumberType;

void decode_numbers(NumberType type, const char *bytes, size_t count, double *values);
