#include "formats/foam/tokens.h"

#include <ctype.h>
#include <string.h>

#include "base/text.h"
#include "base/vector.h"

void foam_skip_past(Scanner *s, const char *ending)
{
    const char *found = memmem(s->at, (size_t)(s->end - s->at), ending, strlen(ending));
    s->at = found ? found + strlen(ending) : s->end;
}

char foam_peek(Scanner *s)
{
    while (scanner_more(s) && s->at[0] == '/' && (s->at[1] == '/' || s->at[1] == '*')) {
        s->at += 2;
        foam_skip_past(s, s->at[-1] == '/' ? "\n" : "*/");
    }
    return s->at < s->end ? *s->at : 0;
}

bool foam_accept(Scanner *s, char mark)
{
    bool found = foam_peek(s) == mark;
    s->at += found;
    return found;
}

void foam_expect(Scanner *s, char mark)
{
    if (!foam_accept(s, mark))
        scanner_refuse(s, "%sexpected '%c'", s->at < s->end ? "" : "the file is cut short: ", mark);
}

void foam_take_word(Scanner *s, char *word)
{
    char first = foam_peek(s);
    const char *start = s->at;
    s->at += s->at < s->end;
    if (first == '"' || (first == '#' && *s->at == '{'))
        foam_skip_past(s, first == '"' ? "\"" : "#}");
    else if (first == '$' && *s->at == '{')
        foam_skip_past(s, s->at[1] == '{' ? "}}" : "}");
    else if (!strchr("(){}[];", first))
        for (int depth = 0; s->at < s->end && !isspace((unsigned char)*s->at) && !strchr("{}[];\"", *s->at); s->at++) {
            depth += (*s->at == '(') - (*s->at == ')');
            if (depth < 0 || (depth && (!isalpha((unsigned char)first) || s->at[-1] == '>')))
                break;
        }
    snprintf(word, FOAM_WORD, "%.*s",
             (int)smaller(FOAM_WORD - 1, (double)(s->at - start - (first == '"' && s->at - start > 1))), start);
}

double foam_take_number(Scanner *s)
{
    double value = 0;
    const char *end = foam_peek(s) ? text_number(s->at, s->end, &value) : NULL;
    if (!end)
        scanner_refuse(s, "%sexpected a number", s->at < s->end ? "" : "the file is cut short: ");
    s->at = end;
    return value;
}
