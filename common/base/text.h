/* Strings and numbers as users type them. No tool calls setlocale, so the decimal mark is always a point. */
#pragma once
#include <stddef.h>
#include <stdio.h>

#include "base/fail.h"
#include "base/memory.h"

/* Texts that their list owns. */
typedef LIST(char *) Names;

/* The place of a name, or -1. */
int names_find(const Names *names, const char *name);
/* Its place; a new name is copied to the end. */
int names_add(Names *names, const char *name);
/* Cuts a text at each of `separators`, and trims the blanks round the parts. Empty parts are left out. */
Names names_split(const char *text, const char *separators);
Names names_copy(const Names *names);
void names_free(Names *names);
/* Appends an item to a list for a message, after a comma. A long list ends in dots. */
void text_list(char **list, const char *item);

/* The caller releases the results of these three. */
char *text_copy(const char *text);
char *text_format(const char *format, ...) PRINTF_LIKE(1);
char *text_shell_quoted(const char *text);

bool text_ends_with(const char *text, const char *suffix);
/* Whether a word, which may be null, is among those that blanks part in a text, in any case. */
bool is_among(const char *word, const char *words);
/* Equal but for case, and for '-' against '_'. */
bool text_same_name(const char *a, const char *b);

/* Reads a number from the start of [text, end), Fortran's 1.5D-3 and 1.5-300 too. Returns its end, or null. */
const char *text_number(const char *text, const char *end, double *value);

/* These refuse a bad value, naming `option`. */
double parse_number(const char *option, const char *text);
long parse_integer(const char *option, const char *text, long lowest, long highest);
/* Finite numbers between any of `separators`; returns how many. */
int parse_numbers(const char *option, const char *text, const char *separators, double *values, int most);
/* The index of `text` in a null-terminated list of names. */
int parse_choice(const char *option, const char *text, const char *const *names);
/* The name that `text` nearly spells, or null. */
const char *nearest_name(const char *text, const char *const *names);

/* The text with each byte that is not UTF-8, or that XML cannot hold, spelt as xE9 and so on. The caller releases it.
 */
char *text_as_xml_can_hold(const char *text);

/* Users' text, written so that it stays text. */
void write_tsv_text(FILE *stream, const char *text);
void write_json_text(FILE *stream, const char *text);
void write_xml_text(FILE *stream, const char *text);
