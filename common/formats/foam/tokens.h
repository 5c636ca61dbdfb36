/* The words, marks and numbers of OpenFOAM's files, between which blanks and comments are skipped. */
#pragma once
#include "base/scanner.h"

enum { FOAM_WORD = 256 };

/* The next character; zero at the end. */
char foam_peek(Scanner *s);
bool foam_accept(Scanner *s, char mark);
void foam_expect(Scanner *s, char mark);
void foam_skip_past(Scanner *s, const char *ending);
/* A word, a quoted text without its last quote, or one mark. A keyword such as div(phi,U) keeps its brackets. */
void foam_take_word(Scanner *s, char *word);
double foam_take_number(Scanner *s);
