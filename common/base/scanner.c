#include "base/scanner.h"

#include <stdarg.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"

Scanner scanner_start(const Input *input)
{
    return (Scanner){.input = input, .at = input->bytes, .end = input->bytes + input->size};
}

void scanner_refuse(const Scanner *scanner, const char *format, ...)
{
    char cause[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (scanner->has_binary)
        refuse("%s: byte %td: %s", scanner->input->name, scanner->at - scanner->input->bytes, cause);
    long line = 1;
    for (const char *c = scanner->input->bytes; c < scanner->at; c++)
        line += *c == '\n' || (*c == '\r' && c[1] != '\n');
    refuse("%s:%ld: %s", scanner->input->name, line, cause);
}

static bool ends_line(char c)
{
    return c == '\n' || c == '\r';
}

/* 0x1a is the end mark that DOS programs append. */
static bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == 0x1a;
}

static bool ends_word(const Scanner *scanner, const char *at)
{
    return at >= scanner->end || is_blank(*at) || ends_line(*at);
}

bool scanner_more(Scanner *scanner)
{
    while (scanner->at < scanner->end && ends_word(scanner, scanner->at))
        scanner->at++;
    return scanner->at < scanner->end;
}

bool scanner_more_on_line(Scanner *scanner)
{
    while (scanner->at < scanner->end && is_blank(*scanner->at))
        scanner->at++;
    return scanner->at < scanner->end && !ends_line(*scanner->at);
}

void scanner_skip_line(Scanner *scanner)
{
    while (scanner->at < scanner->end && !ends_line(*scanner->at))
        scanner->at++;
    if (scanner->at < scanner->end)
        scanner->at += scanner->at[0] == '\r' && scanner->at[1] == '\n' ? 2 : 1;
}

bool scanner_accept(Scanner *scanner, const char *word)
{
    size_t length = strlen(word);
    if (!scanner_more(scanner) || strncasecmp(scanner->at, word, length) != 0 ||
        !ends_word(scanner, scanner->at + length))
        return false;
    scanner->at += length;
    return true;
}

void scanner_word(Scanner *scanner, char *word, size_t size)
{
    size_t length = 0;
    for (scanner_more(scanner); !ends_word(scanner, scanner->at); scanner->at++)
        if (length + 1 < size)
            word[length++] = *scanner->at;
    word[length] = 0;
}

static _Noreturn void refuse_instead_of(Scanner *scanner, const char *what)
{
    char word[40];
    if (!scanner_more(scanner))
        scanner_refuse(scanner, "the file is cut short: expected %s", what);
    scanner_word(scanner, word, sizeof word);
    scanner_refuse(scanner, "expected %s, found '%s'%s", what, word,
                   strchr(word, ',') ? "; numbers take a decimal point" : "");
}

void scanner_expect(Scanner *scanner, const char *word)
{
    if (!scanner_accept(scanner, word))
        refuse_instead_of(scanner, word);
}

double scanner_number(Scanner *scanner, const char *what)
{
    double value = 0;
    const char *stop = scanner_more(scanner) ? text_number(scanner->at, scanner->end, &value) : NULL;
    if (!stop || !ends_word(scanner, stop))
        refuse_instead_of(scanner, what);
    scanner->at = stop;
    return value;
}

int64_t scanner_integer(Scanner *scanner, const char *what)
{
    scanner_more(scanner);
    const char *digits = scanner->at + (*scanner->at == '-' || *scanner->at == '+'), *at = digits;
    int64_t value = 0;
    for (; *at >= '0' && *at <= '9' && at - digits < 18; at++)
        value = 10 * value + (*at - '0');
    if (at == digits || !ends_word(scanner, at))
        refuse_instead_of(scanner, what);
    value = *scanner->at == '-' ? -value : value;
    scanner->at = at;
    return value;
}

void scanner_bytes(Scanner *scanner, void *value, size_t size, const char *what)
{
    if ((size_t)(scanner->end - scanner->at) < size)
        scanner_refuse(scanner, "the file is cut short: expected %s", what);
    for (size_t i = 0; i < size; i++)
        ((char *)value)[i] = scanner->at[scanner->swap_bytes ? size - 1 - i : i];
    scanner->at += size;
}
