#include "formats/stl.h"

#include <string.h>

#include "base/memory.h"
#include "base/scanner.h"

enum { HEADER_BYTES = 84, FACET_BYTES = 50 };

static Scanner binary_scanner(const Input *input)
{
    Scanner scanner = scanner_start(input);
    scanner.has_binary = true;
    scanner.swap_bytes = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
    scanner.at += HEADER_BYTES - 4;
    return scanner;
}

static size_t declared_facets(const Input *input)
{
    uint32_t count;
    Scanner scanner = binary_scanner(input);
    scanner_bytes(&scanner, &count, sizeof count, "the number of facets");
    return count;
}

/* Binary files often start with "solid" too, so go by the length and then by bytes that text never has. */
static bool is_binary(const Input *input)
{
    if (input->size < HEADER_BYTES)
        return false;
    if (input->size == HEADER_BYTES + FACET_BYTES * declared_facets(input))
        return true;
    bool utf16 = !memcmp(input->bytes, "\xff\xfe", 2) || !memcmp(input->bytes, "\xfe\xff", 2) ||
                 !memcmp(input->bytes, "s\0o\0", 4) || !memcmp(input->bytes, "\0s\0o", 4);
    return !utf16 && memcmp(input->bytes, "\x1f\x8b", 2) != 0 && memchr(input->bytes + 80, 0, 4 + FACET_BYTES) &&
           (input->size >= HEADER_BYTES + FACET_BYTES || memchr(input->bytes + 80, 0, input->size - 80));
}

static void check_corner(const Scanner *scanner, size_t facet, Vector corner)
{
    if (!(norm(corner) < 1e30))
        scanner_refuse(scanner, "facet %zu has a coordinate that is not finite, or beyond 1e30", facet + 1);
}

static Facet *parse_binary(const Input *input, size_t *count)
{
    *count = declared_facets(input);
    size_t room = (input->size - HEADER_BYTES) / FACET_BYTES;
    if (*count > room)
        refuse("%s: is cut short, or is not STL: its header promises %zu facets and the file holds %zu", input->name,
               *count, room);
    Facet *facets = NEW(Facet, *count);
    Scanner scanner = binary_scanner(input);
    for (size_t i = 0; i < *count; i++) {
        scanner.at = input->bytes + HEADER_BYTES + i * FACET_BYTES + 3 * sizeof(float); /* past the normal */
        for (int k = 0; k < 9; k++) {
            float value;
            scanner_bytes(&scanner, &value, sizeof value, "a coordinate");
            facets[i].corner[k / 3].at[k % 3] = value;
            check_corner(&scanner, i, facets[i].corner[k / 3]);
        }
    }
    return facets;
}

static Facet parse_facet(Scanner *scanner, size_t number)
{
    Facet facet;
    char word[8];
    /* Normals are ignored: writers leave them zero, wrong or not numbers. */
    for (int words = 0; words < 4 && !scanner_accept(scanner, "outer"); words++) {
        scanner_word(scanner, word, sizeof word);
        if (words == 3)
            scanner_expect(scanner, "outer");
    }
    scanner_expect(scanner, "loop");
    for (int corner = 0; corner < 3; corner++) {
        scanner_expect(scanner, "vertex");
        for (int axis = 0; axis < 3; axis++)
            facet.corner[corner].at[axis] = scanner_number(scanner, "a coordinate");
        check_corner(scanner, number, facet.corner[corner]);
    }
    scanner_expect(scanner, "endloop");
    scanner_expect(scanner, "endfacet");
    return facet;
}

static Facet *parse_text(const Input *input, size_t *count)
{
    LIST(Facet) facets = {0};
    Scanner scanner = scanner_start(input);
    if (!scanner_accept(&scanner, "solid"))
        refuse("%s: is not an STL file: it neither starts with 'solid' nor has the length of a binary one",
               input->name);
    do {
        scanner_skip_line(&scanner);
        while (!scanner_accept(&scanner, "endsolid")) {
            scanner_expect(&scanner, "facet");
            Facet facet = parse_facet(&scanner, facets.count);
            APPEND(facets, facet);
        }
        scanner_skip_line(&scanner);
    } while (scanner_accept(&scanner, "solid"));
    if (scanner_more(&scanner))
        scanner_expect(&scanner, "solid");
    *count = facets.count;
    return facets.items;
}

Facet *stl_parse(Input input, int *count)
{
    bool binary = is_binary(&input);
    if (!binary)
        input_decode_text(&input);
    size_t found;
    Facet *facets = binary ? parse_binary(&input, &found) : parse_text(&input, &found);
    input_free(&input);
    if (!found || found > INT32_MAX / 8)
        refuse("%s: has %zu facets; it needs 4 to %d", input.name, found, INT32_MAX / 8);
    *count = (int)found;
    return facets;
}
