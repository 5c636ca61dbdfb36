/* One table drives a tool's parsing, its --help and its line in the state's history. */
#pragma once
#include <stdbool.h>

#include "base/memory.h"

typedef LIST(const char *) Words;

/* Exactly one of the targets is set. It keeps its value unless the option is given. */
typedef struct {
    const char *name;
    char letter;
    const char *value_name;
    const char *help;
    bool *flag;
    const char **text;
    Words *words;
    double *number;
    long *integer;
    int *choice;
    const char *const *choices;
    bool positive;        /* for a number; otherwise zero is allowed too */
    long lowest, highest; /* for an integer */
    const char *replaced; /* advice, for a text that users repeat by mistake */
    bool recorded;        /* it shapes the result, so the history shows it */
} Option;

typedef struct {
    const char *name, *usage, *summary, *example;
    const Option *options; /* ends with an entry without a name */
    int most_operands;
} Tool;

typedef struct {
    Words operands;
    const char *input;  /* the first operand, or null for standard input */
    const char *output; /* null for standard output */
    char *history;      /* the tool's name and its recorded options */
} Command;

/* Adds -o, -q, --help and --version to the table. Exits on the last two, and on bad usage. */
Command parse_command(const Tool *tool, int argc, char **argv);
void command_free(Command *command);

/* The entry for every tool that reads states. */
#define OPTION_ACCEPT_EDITS(target)                                                                      \
    {                                                                                                    \
        "accept-edits", 0, NULL, "read a state whose values were rewritten on purpose", .flag = (target) \
    }
