/* Measures states against the exact solution, or against another state. */
#include <string.h>

#include "base/output_file.h"
#include "base/text.h"
#include "output/measures.h"

static int parse_measure(const char *option, const char *text, size_t length)
{
    char name[64];
    size_t blanks = strspn(text, " ");
    snprintf(name, sizeof name, "%.*s", (int)smaller((double)strcspn(text + blanks, " "), (double)(length - blanks)),
             text + blanks);
    return parse_choice(option, name, measure_names);
}

static void choose_columns(Report *report, const Words *lists)
{
    for (size_t i = 0; i < lists->count; i++)
        for (const char *name = lists->items[i], *end = name; *end; name = end + 1) {
            end = name + strcspn(name, ",");
            APPEND(report->columns, parse_measure("--print", name, (size_t)(end - name)));
        }
    report->bare = report->columns.count > 0;
    for (int measure = 0; measure < MEASURE_COUNT && !report->bare; measure++)
        APPEND(report->columns, measure);
}

static void choose_limits(double *limits, const Words *tolerances)
{
    for (int measure = 0; measure < MEASURE_COUNT; measure++)
        limits[measure] = INFINITY;
    for (size_t i = 0; i < tolerances->count; i++) {
        const char *text = tolerances->items[i], *equals = strchr(text, '=');
        if (!equals || parse_number("--tolerance", equals + 1) < 0)
            refuse("--tolerance: '%s' is not NAME=LIMIT with a limit of zero or more", text);
        double *limit = &limits[parse_measure("--tolerance", text, (size_t)(equals - text))];
        *limit = smaller(*limit, parse_number("--tolerance", equals + 1));
    }
}

/* The whole table leaves out what a state has nothing to compare with; asking for such a measure is an error. */
static void choose_wanted(const Report *report, const double *limits, bool can_compare, bool *wanted)
{
    for (int measure = 0; measure < MEASURE_COUNT; measure++)
        wanted[measure] = isfinite(limits[measure]);
    for (size_t i = 0; i < report->columns.count && (report->bare || can_compare); i++)
        wanted[report->columns.items[i]] = true;
}

static bool within_limits(const char *name, const double *values, const double *limits)
{
    bool within = true;
    for (int measure = 0; measure < MEASURE_COUNT; measure++)
        if (isfinite(limits[measure]) && !(fabs(values[measure]) <= limits[measure])) {
            complain("%s: %s is %g, beyond the tolerance %g", name, measure_names[measure], values[measure],
                     limits[measure]);
            within = false;
        }
    return within;
}

int main(int argc, char **argv)
{
    ReadOptions reading = {0};
    Report report = {0};
    Words printed = {0}, tolerances = {0};
    const char *against = NULL;
    const Option options[] = {
        {"print", 0, "NAME[,NAME]...", "only these values, with 17 digits and no header", .words = &printed},
        {"json", 0, NULL, "a JSON object a line instead of a table", .flag = &report.json},
        {"tolerance", 0, "NAME=LIMIT", "exit with status 1 if |value| exceeds LIMIT; may be repeated",
         .words = &tolerances},
        {"against", 0, "STATE", "compare with this state, not the exact solution", .text = &against},
        OPTION_ACCEPT_EDITS(&reading.accept_edits),
        {0},
    };
    const Tool tool = {"frpcpf-error",
                       "[OPTION]... [FILE]...",
                       "Measure states against the exact solution. The names are\n"
                       "time, steps, l1, relative, mass, shape, cell_l1, min, max and volume.",
                       "frpcpf-error end.nc --print l1,mass --tolerance mass=1e-12",
                       options,
                       INT32_MAX};
    Command command = parse_command(&tool, argc, argv);
    double limits[MEASURE_COUNT];
    choose_columns(&report, &printed);
    choose_limits(limits, &tolerances);
    if (!command.operands.count)
        APPEND(command.operands, "-");
    output_check(command.output, false);

    State *reference = against ? state_read(against, reading) : NULL;
    double(*values)[MEASURE_COUNT] = allocate(command.operands.count, sizeof *values);
    for (size_t i = 0; i < command.operands.count; i++) {
        State *state = state_read(command.operands.items[i], reading);
        bool wanted[MEASURE_COUNT];
        choose_wanted(&report, limits, reference || state->problem.shape, wanted);
        measure_state(state, input_name(command.operands.items[i]), reference, wanted, values[i]);
        state_free(state);
    }

    Output output = output_open(command.output);
    for (size_t i = 0; i < command.operands.count; i++)
        report_row(output.stream, &report, command.operands.items[i], values[i]);
    output_close(&output);
    bool within = true;
    for (size_t i = 0; i < command.operands.count; i++)
        within &= within_limits(input_name(command.operands.items[i]), values[i], limits);

    if (reference)
        state_free(reference);
    void *lists[] = {values, printed.items, tolerances.items, report.columns.items};
    for (int i = 0; i < LENGTH(lists); i++)
        release(lists[i]);
    command_free(&command);
    return within ? 0 : EXIT_TOLERANCE;
}
