#include "base/options.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/output_file.h"
#include "base/text.h"
#include "base/version.h"

enum { MOST_OPTIONS = 48 };

static _Noreturn void print_help(const Tool *tool, const Option *options)
{
    printf("Usage: %s %s\n%s\n\n", tool->name, tool->usage, tool->summary);
    for (const Option *option = options; option->name; option++) {
        int width = option->letter ? printf("  -%c, ", option->letter) : printf("      ");
        width += printf("--%s %s", option->name, option->value_name ? option->value_name : "");
        printf("%*s%s\n", width < 35 ? 36 - width : 1, "", option->help);
    }
    printf("\nExample:\n  %s\n\nThe manual is %s(1); frpcpf(7) gives the overview.\n", tool->example, tool->name);
    output_finish_standard();
    exit(0);
}

static const Option *find_option(const Tool *tool, const Option *options, const char *word)
{
    bool is_long = word[1] == '-';
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word + 1 + is_long, "="), word + 1 + is_long);
    const char *names[MOST_OPTIONS + 1] = {0};
    for (int i = 0; options[i].name; i++) {
        if (is_long ? text_same_name(name, options[i].name) : word[1] == options[i].letter)
            return &options[i];
        names[i] = options[i].name;
    }
    const char *nearest = strlen(name) > 1 ? nearest_name(name, names) : NULL;
    if (nearest)
        refuse("unknown option '%s'; did you mean '--%s'?", word, nearest);
    refuse("unknown option '%s'; see '%s --help'", word, tool->name);
}

static void store_value(const Option *option, const char *value)
{
    char label[64];
    snprintf(label, sizeof label, "--%s", option->name);
    if (!*value)
        refuse("%s: the value is empty; it takes %s", label, option->value_name);
    if (option->replaced && option->text && *option->text)
        warn("%s is given twice, and the second replaces the first; %s", label, option->replaced);
    if (option->text)
        *option->text = value;
    else if (option->words)
        APPEND(*option->words, value);
    else if (option->integer)
        *option->integer = parse_integer(label, value, option->lowest, option->highest);
    else if (option->choice)
        *option->choice = parse_choice(label, value, option->choices);
    else {
        *option->number = parse_number(label, value);
        if (option->positive ? *option->number <= 0 : *option->number < 0)
            refuse("%s: '%s' must be %s", label, value, option->positive ? "above zero" : "zero or more");
    }
}

static void record(Command *command, const Option *option, const char *value)
{
    char *quoted = value ? text_shell_quoted(option->choice ? option->choices[*option->choice] : value) : NULL;
    char *longer = text_format("%s --%s%s%s", command->history, option->name, value ? " " : "", value ? quoted : "");
    release(quoted);
    release(command->history);
    command->history = longer;
}

/* Takes the option at argv[at] with its value; returns how many more words it used. */
static int take_option(const Option *option, Command *command, char **argv, int at)
{
    const char *word = argv[at], *equals = strchr(word, '=');
    const char *value = word[1] == '-' ? (equals ? equals + 1 : NULL) : word[2] ? word + 2 + (word[2] == '=') : NULL;
    int used = 0;
    if (option->flag) {
        if (value)
            refuse("'%s': --%s takes no value", word, option->name);
        *option->flag = true;
    } else {
        if (!value)
            value = argv[at + ++used];
        if (!value)
            refuse("--%s needs a value: %s", option->name, option->value_name);
        store_value(option, value);
    }
    if (option->recorded)
        record(command, option, value);
    return used;
}

Command parse_command(const Tool *tool, int argc, char **argv)
{
    messages_set_tool(tool->name);
    signal(SIGPIPE, SIG_DFL); /* A closed pipe ends a tool quietly, whatever its parent chose. */
    signal(SIGXFSZ, SIG_IGN); /* A file size limit becomes a write error that we can report. */

    Command command = {.history = text_copy(tool->name)};
    bool quiet = false, help = false, version = false, options_ended = false;
    const Option common[] = {
        {"output", 'o', "FILE", "write FILE, whole or not at all, instead of standard output", .text = &command.output},
        {"quiet", 'q', NULL, "print errors only", .flag = &quiet},
        {"help", 'h', NULL, "print this help", .flag = &help},
        {"version", 0, NULL, "print the version", .flag = &version},
    };
    Option options[MOST_OPTIONS + 1] = {0};
    int count = 0;
    for (; tool->options[count].name; count++)
        options[count] = tool->options[count];
    memcpy(options + count, common, sizeof common);

    for (int at = 1; at < argc; at++) {
        if (options_ended || argv[at][0] != '-' || !argv[at][1])
            APPEND(command.operands, argv[at]);
        else if (!strcmp(argv[at], "--"))
            options_ended = true;
        else
            at += take_option(find_option(tool, options, argv[at]), &command, argv, at);
        if (help)
            print_help(tool, options);
        if (version) {
            printf("%s %s\n", tool->name, FRPCPF_VERSION);
            output_finish_standard();
            exit(0);
        }
    }
    if (command.operands.count > (size_t)tool->most_operands)
        refuse("unexpected argument '%s'; usage: %s %s", command.operands.items[tool->most_operands], tool->name,
               tool->usage);
    if (quiet)
        messages_set_quiet(true);
    if (command.output && !strcmp(command.output, "-"))
        command.output = NULL;
    command.input = command.operands.count ? command.operands.items[0] : NULL;
    return command;
}

void command_free(Command *command)
{
    release(command->operands.items);
    release(command->history);
}
