#include "formula/expression.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/key_table.h"

/* Of brackets, signs and conditions together. */
enum { DEEPEST = 1000, HIGHEST_MULTIPLIED_POWER = 16 };

typedef struct {
    const char *rest;
    Expression *expression;
    KeyTable known;
    int depth;
    bool failed;
} Reader;

static int add_term(Reader *r, Term term)
{
    int32_t key[sizeof term / sizeof(int32_t)];
    memcpy(key, &term, sizeof term);
    int place = key_table_add(&r->known, key);
    if (place == (int)r->expression->terms.count)
        APPEND(r->expression->terms, term);
    return place;
}

static int number(Reader *r, double value)
{
    return add_term(r, (Term){NUMBER, .number = value});
}

static int give_up(Reader *r)
{
    r->failed = true;
    r->rest = "";
    return number(r, 0);
}

/* What is made of numbers alone is worked out at once. */
static int apply(Reader *r, Operation operation, int a, int b, int c)
{
    Term term = {operation, {a, b, c}, 0};
    const Term *terms = r->expression->terms.items;
    for (int k = 0; k < operand_count(operation); k++)
        if (terms[term.operands[k]].operation != NUMBER)
            return add_term(r, term);
    operate(operation, &terms[a].number, &terms[b].number, &terms[c].number, 1, &term.number);
    return number(r, term.number);
}

static int multiplied(Reader *r, int base, int power)
{
    if (power == 1)
        return base;
    int root = multiplied(r, base, power / 2), square = apply(r, MULTIPLY, root, root, 0);
    return power % 2 ? apply(r, MULTIPLY, square, base, 0) : square;
}

static int raised(Reader *r, int base, int exponent)
{
    Term term = r->expression->terms.items[exponent];
    bool is_small_count = term.operation == NUMBER && term.number >= 1 && term.number <= HIGHEST_MULTIPLIED_POWER &&
                          term.number == floor(term.number);
    return is_small_count ? multiplied(r, base, (int)term.number) : apply(r, POWER, base, exponent, 0);
}

static bool take(Reader *r, const char *token)
{
    r->rest += strspn(r->rest, " ");
    bool is_next = !strncmp(r->rest, token, strlen(token));
    r->rest += is_next ? strlen(token) : 0;
    return is_next;
}

static int read_condition(Reader *r);

static const struct {
    const char *call;
    Operation operation;
} FUNCTIONS[] = {{"sin(", SINE},        {"cos(", COSINE},       {"tan(", TANGENT},     {"asin(", ARC_SINE},
                 {"acos(", ARC_COSINE}, {"atan(", ARC_TANGENT}, {"sinh(", SINH},       {"cosh(", COSH},
                 {"tanh(", TANH},       {"exp(", EXPONENTIAL},  {"log(", LOGARITHM},   {"log10(", LOGARITHM_10},
                 {"sqrt(", ROOT},       {"abs(", MAGNITUDE},    {"sign(", SIGN},       {"floor(", FLOOR},
                 {"ceil(", CEILING},    {"pow(", POWER},        {"min(", MINIMUM},     {"max(", MAXIMUM},
                 {"atan2(", ANGLE},     {"mod(", MODULO},       {"hypot(", HYPOTENUSE}};

static int read_arguments(Reader *r, Operation operation)
{
    int value = read_condition(r);
    if (operand_count(operation) == 1)
        value = apply(r, operation, value, 0, 0);
    while (take(r, ",")) {
        int next = read_condition(r);
        value = operation == POWER ? raised(r, value, next) : apply(r, operation, value, next, 0);
    }
    return take(r, ")") ? value : give_up(r);
}

static int read_value(Reader *r)
{
    static const char variables[] = "xyzt";
    if (take(r, "(")) {
        int value = read_condition(r);
        return take(r, ")") ? value : give_up(r);
    }
    if (isdigit((unsigned char)*r->rest) || *r->rest == '.') {
        char *end;
        double value = strtod(r->rest, &end);
        r->rest = end;
        return number(r, value);
    }
    for (int k = 0; k < LENGTH(FUNCTIONS); k++)
        if (take(r, FUNCTIONS[k].call))
            return read_arguments(r, FUNCTIONS[k].operation);
    if (take(r, "pi"))
        return number(r, M_PI);
    const char *variable = *r->rest ? strchr(variables, *r->rest++) : NULL;
    return variable ? add_term(r, (Term){VARIABLE, {(int32_t)(variable - variables)}, 0}) : give_up(r);
}

static int read_signed(Reader *r)
{
    if (++r->depth > DEEPEST)
        return give_up(r);
    int value;
    if (take(r, "-")) {
        value = apply(r, NEGATE, read_signed(r), 0, 0);
    } else if (take(r, "+")) {
        value = read_signed(r);
    } else {
        value = read_value(r);
        value = take(r, "^") ? raised(r, value, read_signed(r)) : value;
    }
    r->depth--;
    return value;
}

/* A token comes before any that starts it. */
static const struct {
    const char *token;
    int level;
    Operation operation;
    bool swaps;
} OPERATORS[] = {{"||", 0, EITHER, false},  {"&&", 1, BOTH, false},    {"<=", 2, AT_MOST, false},
                 {">=", 2, AT_MOST, true},  {"==", 2, EQUAL, false},   {"!=", 2, UNEQUAL, false},
                 {"<", 2, LESS, false},     {">", 2, LESS, true},      {"+", 3, ADD, false},
                 {"-", 3, SUBTRACT, false}, {"*", 4, MULTIPLY, false}, {"/", 4, DIVIDE, false}};

/* With operators of this level or above. */
static int read_operations(Reader *r, int level)
{
    int value = read_signed(r);
    for (int k = 0; k < LENGTH(OPERATORS); k++) {
        if (OPERATORS[k].level < level || !take(r, OPERATORS[k].token))
            continue;
        int other = read_operations(r, OPERATORS[k].level + 1);
        bool swaps = OPERATORS[k].swaps;
        value = apply(r, OPERATORS[k].operation, swaps ? other : value, swaps ? value : other, 0);
        k = -1;
    }
    return value;
}

static int read_condition(Reader *r)
{
    int value = read_operations(r, 0);
    if (!take(r, "?"))
        return value;
    r->depth++;
    int if_so = read_condition(r), if_not = take(r, ":") ? read_condition(r) : give_up(r);
    r->depth--;
    return apply(r, CHOOSE, value, if_so, if_not);
}

bool expression_read(const char *text, Expression *expression)
{
    *expression = (Expression){0};
    Reader r = {text, expression, .known.key_words = sizeof(Term) / sizeof(int32_t)};
    do
        expression->results[expression->result_count++] = read_condition(&r);
    while (expression->result_count < MOST_RESULTS && take(&r, ","));
    key_table_free(&r.known);
    bool is_read = !r.failed && !r.rest[strspn(r.rest, " ")];
    if (!is_read)
        release(expression->terms.items);
    return is_read;
}
