/* Reads words, numbers and raw bytes from an input, and refuses it with the place of the fault. */
#pragma once
#include <stdint.h>

#include "base/fail.h"
#include "base/input_file.h"

typedef struct {
    const Input *input;
    const char *at, *end;
    bool has_binary; /* places are then given as bytes, not lines */
    bool swap_bytes;
} Scanner;

Scanner scanner_start(const Input *input);
_Noreturn void scanner_refuse(const Scanner *scanner, const char *format, ...) PRINTF_LIKE(2);

/* Skips blanks and line ends; false at the end of the input. */
bool scanner_more(Scanner *scanner);
/* Skips blanks; false at the end of the line. */
bool scanner_more_on_line(Scanner *scanner);
void scanner_skip_line(Scanner *scanner);

/* Takes the next word if it is `word`, in any case. */
bool scanner_accept(Scanner *scanner, const char *word);
void scanner_expect(Scanner *scanner, const char *word);
/* Takes the next word, cut to fit. */
void scanner_word(Scanner *scanner, char *word, size_t size);
double scanner_number(Scanner *scanner, const char *what);
int64_t scanner_integer(Scanner *scanner, const char *what);
/* One binary value of `size` bytes. */
void scanner_bytes(Scanner *scanner, void *value, size_t size, const char *what);
