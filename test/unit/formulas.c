/* Powers bind as in mathematics, and formulas on many points at once give what muParser does. */
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "check.h"
#include "formula/formula.h"

static int pick(int count)
{
    return (int)(drand48() * count);
}

/* Each # becomes a formula in turn. Most have no brackets, so that the operators' ranks decide. */
static char *random_formula(int depth)
{
    static const char *const leaves[] = {"x", "y", "z", "t", "pi", "2", ".5", "3.", "1e-1", "1.5d0"};
    static const char *const forms[] = {
        "#+#",      "# - #",      "#*#",           "#/#",          "(-#)",       "(#)",
        "#*-(#)",   "#/-(#)",     "#^2",           "(#)**3",       "2^-(#)",     "abs(#)^#",
        "(#<#)",    "(#>=#)",     "(#<=#&&#>#)",   "(#==#||#!=#)", "(#>#?#:#)",  "(#<#?#:#<#?#:#)",
        "sin (#)",  "cos(#)",     "tan(#)",        "asin(.1*#)",   "acos(.1*#)", "atan(#)",
        "sinh(#)",  "cosh(#)",    "tanh(#)",       "exp(#)",       "log(#)",     "log10(#)",
        "sqrt(#)",  "sign(#)",    "floor(#+.123)", "ceil(#+.123)", "pow(#,3)",   "min(#,#,#)",
        "max(#,#)", "atan2(#,#)", "mod(#,.731)",   "hypot(#,#)"};
    if (!depth)
        return text_copy(leaves[pick(LENGTH(leaves))]);
    char *text = text_copy(forms[pick(2) ? pick(4) : pick(LENGTH(forms))]);
    for (char *hole; (hole = strchr(text, '#'));) {
        char *part = random_formula(pick(depth)),
             *filled = text_format("%.*s%s%s", (int)(hole - text), text, part, hole + 1);
        RELEASE(part, text);
        text = filled;
    }
    return text;
}

/* Returns how many values it could compare. */
static int compare_with_parser(const char *text, bool times_differ)
{
    enum { POINTS = 70 };
    Vector x[POINTS], values[POINTS];
    double times[POINTS];
    for (int k = 0; k < POINTS; k++) {
        x[k] = vector(2 * drand48() - 0.5, drand48(), drand48());
        times[k] = drand48();
    }
    Formula *formula = formula_create("--velocity", text, NULL);
    CHECK(formula->at_one_time && formula->at_own_times, "%s has no program", text);
    Events events = {x, POINTS, times[0], times_differ ? times : NULL};
    formula_vectors(formula, events, values);
    int compared = 0;
    for (size_t k = 0; k < POINTS; k++) {
        Vector expected = formula_vector(formula, x[k], event_time(events, k)), alone;
        if (!(norm(expected) < 1e3))
            continue;
        compared++;
        CHECK(distance(values[k], expected) < 1e-8, "%s is (%g, %g), not (%g, %g)", text, values[k].x, values[k].y,
              expected.x, expected.y);
        formula_vectors(formula, some_events(events, k, 1), &alone);
        CHECK(distance(alone, values[k]) == 0, "%s depends on the other points", text);
    }
    formula_free(formula);
    return compared;
}

static void check_random_formulas(void)
{
    int compared = 0;
    srand48(1);
    for (int trial = 0; trial < 1500; trial++) {
        char *u = random_formula(4), *v = random_formula(2), *text = text_format("%s,%s", u, v);
        compared += compare_with_parser(text, trial % 2);
        RELEASE(u, v, text);
    }
    CHECK(compared > 70000, "only %d values were numbers", compared);
}

static void check_shape_has_values(void)
{
    Formula *formula = formula_create("--velocity", "x*circle(0,0,7)", NULL);
    Vector value;
    formula_vectors(formula, (Events){&(Vector){{3, 4, 0}}, 1, 0, NULL}, &value);
    CHECK(value.x == 6, "a formula with a shape gives %g", value.x);
    formula_free(formula);
}

int main(void)
{
    check_random_formulas();
    check_shape_has_values();
    const struct {
        const char *text;
        double value;
    } powers[] = {{"-x^2", -9},         {"(-x)^2", 9},      {"x ^ 2 - y**2", 5},   {"y^2^3", 256},
                  {"y^x^2", 512},       {"4^2.5", 32},      {"y^21", 2097152},     {"y^2e0", 4},
                  {"18/x^2", 2},        {"y^-y^2", 0.0625}, {"-abs(y-x-y)^2", -9}, {"max(x^2,y^2)", 9},
                  {"x^2>8?y^2:x^2", 4}, {"(x^2)^2", 81},    {"2*x^2*y", 36},       {"-3^2", -9}};
    for (int i = 0; i < LENGTH(powers); i++) {
        Formula *formula = formula_create_scalar("--shape", powers[i].text, NULL);
        double value = formula_value(formula, vector(3, 2, 0), 0);
        CHECK(fabs(value / powers[i].value - 1) < 1e-14, "%s is %g", powers[i].text, value);
        Vector x = vector(3, 2, 0);
        formula_vectors(formula, (Events){&x, 1, 0, NULL}, &x);
        CHECK(fabs(x.x / powers[i].value - 1) < 1e-14, "%s is %g on rows", powers[i].text, x.x);
        formula_free(formula);
    }
    return failures != 0;
}
