/* Powers bind as in mathematics, though squares take a path of their own. */
#include "base/memory.h"
#include "check.h"
#include "formula/formula.h"

int main(void)
{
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
        formula_free(formula);
    }
    return failures != 0;
}
