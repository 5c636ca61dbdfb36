/* Numbers and names as users type them. */
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "check.h"

int main(void)
{
    static const struct {
        const char *text;
        double value;
        int used;
    } numbers[] = {{"1.5D-3", 1.5e-3, 6}, {"1.5d+2 ", 150, 6}, {"0.25-100", 0.25e-100, 8},
                   {"+.5E1,", 5, 5},      {"64x64", 64, 2},    {"0x10", 0, 1},
                   {"-7:3", -7, 2},       {"1.5-2", 1.5, 3}};
    for (int i = 0; i < LENGTH(numbers); i++) {
        double value = -1;
        const char *text = numbers[i].text, *end = text_number(text, text + strlen(text), &value);
        CHECK(end == text + numbers[i].used && value == numbers[i].value, "%s read as %g", text, value);
    }
    const char *const names[] = {"zalesak", "rider-kothe", "leveque", NULL};
    CHECK(nearest_name("zaelsak", names) == names[0], "swapped letters");
    CHECK(nearest_name("rider", names) == names[1], "a prefix");
    CHECK(!nearest_name("banana", names), "nothing near");
    char *quoted = text_shell_quoted("it's (1)");
    CHECK(!strcmp(quoted, "'it'\\''s (1)'"), "quoted as %s", quoted);
    release(quoted);
    return failures != 0;
}
