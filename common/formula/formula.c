#include "formula/formula.h"

#include <ctype.h>
#include <muParserDLL.h>
#include <omp.h>
#include <string.h>

#include "base/ledger.h"
#include "base/memory.h"
#include "base/nearest.h"
#include "base/text.h"
#include "formula/program.h"

struct Instance {
    muParserHandle_t parser;
    Vector x;
    double t;
    bool reads_position; /* through a primitive */
    const Formula *formula;
};

static Vector position(void *data)
{
    Instance *instance = data;
    instance->reads_position = true;
    return instance->x;
}

static double sphere(void *data, double x, double y, double z, double radius)
{
    return radius - distance(position(data), vector(x, y, z));
}

static double circle(void *data, double x, double y, double radius)
{
    return sphere(data, x, y, position(data).z, radius);
}

static double rectangle(void *data, double x0, double y0, double x1, double y1)
{
    return box_depth(position(data), vector(x0, y0, 0), vector(x1, y1, 0), 2);
}

static double box(void *data, double x0, double y0, double z0, double x1, double y1, double z1)
{
    return box_depth(position(data), vector(x0, y0, z0), vector(x1, y1, z1), 3);
}

static double polygon(void *data, const double *values, int count)
{
    if (count < 6 || count % 2)
        refuse("%s: polygon(X0,Y0,X1,Y1,...) needs three or more points, and has %d numbers",
               ((Instance *)data)->formula->option, count);
    Vector x = vector(position(data).x, position(data).y, 0), from = vector(values[count - 2], values[count - 1], 0);
    double squared = INFINITY;
    int winding = 0;
    for (int k = 0; k < count; k += 2) {
        Vector to = vector(values[k], values[k + 1], 0);
        if (!is_finite(to))
            return NAN;
        squared = smaller(squared, squared_distance_to_segment(from, to, x));
        winding += winding_step(from, to, x);
        from = to;
    }
    return winding ? sqrt(squared) : -sqrt(squared);
}

static double crowd(void *data, double number)
{
    return crowd_depth(((Instance *)data)->formula->crowds.items[(int)number], position(data));
}

static double solid_in_file(void *data, const char *name)
{
    const Formula *formula = ((Instance *)data)->formula;
    for (int i = 0; i < formula->surface_count; i++)
        if (!strcmp(formula->surface_names[i], name))
            return formula->solids.distance(formula->solids.context, i, position(data));
    refuse("%s: \"%s\": stl() and polygon() need a plain file name, and belong in --shape or --inflow", formula->option,
           name);
}

/* The largest of the first value and the others times `sign`. Unlike fmax it keeps a NaN. */
static double largest(const double *values, int count, double first_sign, double sign)
{
    double result = first_sign * values[0];
    for (int i = 1; i < count && !isnan(result); i++)
        result = larger(result, sign * values[i]);
    return result;
}

static double unite(const double *values, int count)
{
    return largest(values, count, 1, 1);
}

static double intersect(const double *values, int count)
{
    return -largest(values, count, -1, -1);
}

static double subtract(const double *values, int count)
{
    return -largest(values, count, -1, 1);
}

static double modulo(double value, double period)
{
    return value - period * floor(value / period);
}

enum { SIMPLE_PRIMITIVES_END = 5, PRIMITIVES_END = 7, SET_OPERATIONS_END = 10 }; /* in known_names */
static const char *const known_names[] = {"circle", "rectangle", "sphere",   "box",  "stl",   "polygon", "outline",
                                          "union",  "intersect", "subtract", "sin",  "cos",   "tan",     "asin",
                                          "acos",   "atan",      "atan2",    "sinh", "cosh",  "tanh",    "exp",
                                          "log",    "log10",     "sqrt",     "abs",  "sign",  "min",     "max",
                                          "floor",  "ceil",      "pow",      "mod",  "hypot", "pi",      NULL};

static Instance *instance_create(const Formula *formula)
{
    Instance *instance = NEW(Instance, 1);
    muParserHandle_t parser = instance->parser = mupCreate(muBASETYPE_FLOAT);
    ledger_note(parser, mupRelease);
    instance->formula = formula;
    mupDefineVar(parser, "x", &instance->x.x);
    mupDefineVar(parser, "y", &instance->x.y);
    mupDefineVar(parser, "z", &instance->x.z);
    mupDefineVar(parser, "t", &instance->t);
    mupDefineConst(parser, "pi", M_PI);
    mupDefineFun1(parser, "floor", floor, true);
    mupDefineFun1(parser, "ceil", ceil, true);
    mupDefineFun2(parser, "pow", pow, true);
    mupDefineFun2(parser, "mod", modulo, true);
    mupDefineFun2(parser, "hypot", hypot, true);
    mupDefineMultFun(parser, "union", unite, true);
    mupDefineMultFun(parser, "intersect", intersect, true);
    mupDefineMultFun(parser, "subtract", subtract, true);
    mupDefineFunUserData3(parser, "circle", circle, instance, false);
    mupDefineFunUserData4(parser, "sphere", sphere, instance, false);
    mupDefineFunUserData4(parser, "rectangle", rectangle, instance, false);
    mupDefineFunUserData6(parser, "box", box, instance, false);
    mupDefineMultFunUserData(parser, "polygon", polygon, instance, false);
    mupDefineStrFunUserData1(parser, "stl", solid_in_file, instance);
    mupDefineStrFunUserData1(parser, "outline", solid_in_file, instance);
    mupSetExpr(parser, formula->text);
    return instance;
}

static _Noreturn void refuse_at(const Formula *formula, int place, const char *cause)
{
    enum { CONTEXT = 40 };
    int length = (int)strlen(formula->text);
    place = (int)clamp(place, 0, length);
    int start = place > CONTEXT ? place - CONTEXT : 0;
    refuse("%s: position %d: %s: %s%.*s>>>%.*s%s", formula->option, place + 1, cause, start ? "..." : "", place - start,
           formula->text + start, CONTEXT, formula->text + place, length - place > CONTEXT ? "..." : "");
}

static _Noreturn void refuse_parser_error(const Formula *formula, muParserHandle_t parser)
{
    /* muParser copies its error's token and message, which can quote the rest of the formula, into 2048 bytes
     * without a check. So the token is taken from the text, and the message only if it must fit. */
    enum { UNKNOWN_TOKEN = 1, LONGEST_QUOTED = 1800 };
    char name[64], cause[256] = "this is not valid here";
    int end = (int)strlen(formula->text), place = mupGetErrorPos(parser);
    place = place < 0 || place > end ? end : place;
    const char *token = formula->text + place;
    size_t length = 0;
    while (isalnum((unsigned char)token[length]) || token[length] == '_')
        length++;
    snprintf(name, sizeof name, "%.*s", (int)length, token);
    if (mupGetErrorCode(parser) == UNKNOWN_TOKEN && isalpha((unsigned char)*name)) {
        const char *nearest = length > 1 ? nearest_name(name, known_names) : NULL;
        if (nearest && !strcmp(nearest, name))
            snprintf(cause, sizeof cause, "'%s' needs its arguments in brackets", name);
        else
            snprintf(cause, sizeof cause, "unknown name '%s' (%s%s%s)", name, nearest ? "did you mean '" : "",
                     nearest ? nearest : "the variables are x, y, z and t", nearest ? "'?" : "");
    } else if (end <= LONGEST_QUOTED) {
        snprintf(cause, sizeof cause, "%s", mupGetErrorMsg(parser));
        const char *endings[] = {" found at", " at expression position", " at position"};
        for (int i = 0; i < LENGTH(endings); i++)
            if (strstr(cause, endings[i]))
                *strstr(cause, endings[i]) = 0;
    }
    refuse_at(formula, place, cause);
}

/* Rewrites, in place and keeping positions, what people bring from Python and Fortran; checks what muParser does not.
 */
static void normalise(Formula *formula)
{
    int depth = 0;
    char quote = 0;
    for (char *text = formula->text, *c = text; *c; c++) {
        if (quote ? *c == quote : *c == '"' || *c == '\'') {
            quote = quote ? 0 : *c;
            *c = '"';
        }
        if (quote)
            continue;
        *c = isspace((unsigned char)*c) ? ' ' : (char)tolower((unsigned char)*c);
        if (c[0] == '*' && c[1] == '*')
            c[0] = '^', c[1] = ' ';
        if (*c == 'd' && c > text && strchr("0123456789.", c[-1]) && c[1] && strchr("0123456789+-", c[1]))
            *c = 'e';
        if (*c == '(' && c > text && c[-1] == ' ') { /* muParser wants a function's bracket right after its name */
            char *first = c;
            while (first > text && first[-1] == ' ')
                first--;
            *c = ' ', *first = '(', depth++;
        }
        depth += (*c == '(') - (*c == ')');
        if (depth > DEEPEST_NESTING)
            refuse_at(formula, (int)(c - text), "brackets are nested deeper than the limit of 200");
        if (*c == '=' && c[1] != '=' && (c == text || !strchr("<>!=", c[-1])))
            refuse_at(formula, (int)(c - text), "a formula has no '='; give only the expression");
    }
}

/* Whether a text ends, before a quote, in the name polygon and its bracket. */
static bool opens_polygon(const char *text, const char *quote)
{
    while (quote > text && (isspace((unsigned char)quote[-1]) || quote[-1] == '('))
        quote--;
    size_t length = strlen("polygon");
    return (size_t)(quote - text) >= length && !strncasecmp(quote - length, "polygon", length);
}

/* muParser has one function to a name, so polygon("FILE") gets another of the same length. */
static void rename_polygon_files(char *text)
{
    bool quoted = false;
    for (char *c = text; *c; c++) {
        quoted ^= *c == '"';
        size_t length = strlen("polygon(");
        if (!quoted && !strncmp(c, "polygon(", length) && c[length + strspn(c + length, " ")] == '"')
            for (size_t k = 0; k < length; k++)
                c[k] = "outline("[k];
    }
}

NamedFile formula_next_file(const char **text)
{
    const char *start = strpbrk(*text, "\"'"), *end = start ? strchr(start + 1, *start) : NULL;
    if (!end)
        return (NamedFile){0};
    NamedFile file = {text_format("%.*s", (int)(end - start - 1), start + 1), opens_polygon(*text, start)};
    *text = end + 1;
    return file;
}

int formula_file_count(const char *text)
{
    int count = 0;
    for (char *name; text && (name = formula_next_file(&text).path); count++)
        release(name);
    return count;
}

static bool has_only_primitives(const char *text)
{
    bool value_is_due = true;
    for (const char *c = text; *c;) {
        size_t length = strspn(c, "abcdefghijklmnopqrstuvwxyz");
        int name = 0;
        while (name < SET_OPERATIONS_END &&
               (strlen(known_names[name]) != length || strncmp(c, known_names[name], length) != 0))
            name++;
        if (length ? name == SET_OPERATIONS_END : !strchr(value_is_due ? " (-" : " ,)", *c))
            return false;
        value_is_due = length ? name >= PRIMITIVES_END : *c == ',' || value_is_due;
        c += length ? length : 1;
        for (int depth = 0; name < PRIMITIVES_END && *c && (depth += (*c == '(') - (*c == ')'), c++, depth);)
            continue; /* past the primitive's arguments */
    }
    return true;
}

static void note_variables(Formula *formula, const Instance *instance)
{
    for (int i = mupGetExprVarNum(instance->parser) - 1; i >= 0; i--) {
        const char *name;
        double *address;
        mupGetExprVar(instance->parser, (unsigned)i, &name, &address);
        *(*name == 't' ? &formula->uses_time : &formula->uses_space) = true;
    }
    formula->is_distance = !formula->uses_space && has_only_primitives(formula->text);
    formula->is_one_primitive = formula->is_distance;
    /* Polygons may overlap or cross themselves, and then have edges inside. */
    for (int name = SIMPLE_PRIMITIVES_END; name < SET_OPERATIONS_END; name++)
        formula->is_one_primitive &= !strstr(formula->text, known_names[name]);
    formula->uses_space |= instance->reads_position;
}

Formula *formula_create(const char *option, const char *text, const Solids *solids)
{
    if (strlen(text) > LONGEST_FORMULA)
        refuse("%s: the formula has %zu characters; the limit is %d", option, strlen(text), LONGEST_FORMULA);
    Formula *formula = NEW(Formula, 1);
    *formula = (Formula){option, text_copy(text), .solids = solids ? *solids : (Solids){0},
                         .thread_count = omp_get_max_threads()};
    normalise(formula);
    rename_polygon_files(formula->text);
    for (char *name; solids && (name = formula_next_file(&text).path);) {
        RESIZE(formula->surface_names, formula->surface_count + 1);
        formula->surface_names[formula->surface_count++] = name;
    }
    formula->instances = NEW(Instance *, formula->thread_count);
    for (int thread = 0; thread < formula->thread_count; thread++) {
        Instance *instance = formula->instances[thread] = instance_create(formula);
        if (mupError(instance->parser))
            refuse_parser_error(formula, instance->parser);
        mupEvalMulti(instance->parser, &formula->result_count);
        if (mupError(instance->parser))
            refuse_parser_error(formula, instance->parser);
    }
    note_variables(formula, formula->instances[0]);
    char *quicker = gather_crowds(formula->text, &formula->crowds);
    for (int thread = 0; thread < formula->thread_count; thread++) {
        Instance *instance = formula->instances[thread];
        mupDefineFunUserData1(instance->parser, "crowd", crowd, instance, false);
        mupSetExpr(instance->parser, quicker);
    }
    release(quicker);
    Expression expression;
    if (expression_read(formula->text, &expression)) {
        formula->at_one_time = program_create(&expression, false);
        formula->at_own_times = program_create(&expression, true);
        release(expression.terms.items);
    }
    return formula;
}

Formula *formula_create_scalar(const char *option, const char *text, const Solids *solids)
{
    Formula *formula = formula_create(option, text, solids);
    if (formula->result_count != 1)
        refuse("%s: '%s' gives %d values, not one; decimals take a point, and union(A, B) joins shapes", option, text,
               formula->result_count);
    return formula;
}

void formula_free(Formula *formula)
{
    if (!formula)
        return;
    for (int thread = 0; thread < formula->thread_count; thread++) {
        ledger_strike(formula->instances[thread]->parser);
        mupRelease(formula->instances[thread]->parser);
        release(formula->instances[thread]);
    }
    for (int i = 0; i < formula->surface_count; i++)
        release(formula->surface_names[i]);
    crowds_free(&formula->crowds);
    program_free(formula->at_one_time);
    program_free(formula->at_own_times);
    release(formula->surface_names);
    release(formula->instances);
    release(formula->text);
    release(formula);
}

Vector formula_vector(const Formula *formula, Vector x, double t)
{
    int thread = omp_get_thread_num(); /* a library's host may call from a larger team of its own */
    Instance *instance = formula->instances[thread < formula->thread_count ? thread : 0];
    instance->x = x;
    instance->t = user_time(formula->direction, t);
    int count = 0;
    const double *results = mupEvalMulti(instance->parser, &count);
    if (!results || count < 1)
        return vector(NAN, NAN, NAN);
    return vector(results[0], count > 1 ? results[1] : 0, count > 2 ? results[2] : 0);
}

double formula_value(const Formula *formula, Vector x, double t)
{
    return formula_vector(formula, x, t).x;
}

void formula_vectors(const Formula *formula, Events events, Vector *results)
{
    enum { AT_ONCE = 256 };
    const Program *program = events.times ? formula->at_own_times : formula->at_one_time;
    if (!program) {
        for (size_t k = 0; k < events.count; k++)
            results[k] = formula_vector(formula, events.x[k], event_time(events, k));
        return;
    }
    for (size_t first = 0; first < events.count; first += AT_ONCE) {
        Events some = some_events(events, first, AT_ONCE);
        double times[AT_ONCE];
        for (size_t k = 0; k < (some.times ? some.count : 1); k++)
            times[k] = user_time(formula->direction, event_time(some, k));
        program_run(program, some.x, times, some.count, results + first);
    }
}
