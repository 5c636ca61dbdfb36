#include "formats/units.h"

#include <string.h>
#include <udunits2.h>

#include "base/text.h"

double unit_in(const char *text, const char *base)
{
    static ut_system *system;
    if (!system) {
        ut_set_error_message_handler(ut_ignore);
        if (!(system = ut_read_xml(NULL)))
            fail("UDUNITS cannot read its database of units; install libudunits2-data, or set UDUNITS2_XML_PATH");
    }
    ut_unit *own = strlen(text) < 80 ? ut_parse(system, text, UT_UTF8) : NULL,
            *wanted = ut_parse(system, base, UT_ASCII);
    ut_unit *ratio = own ? ut_divide(own, wanted) : NULL; /* it would convert a unit into its inverse too */
    cv_converter *converter = ratio && ut_is_dimensionless(ratio) ? ut_get_converter(own, wanted) : NULL;
    double factor = converter ? cv_convert_double(converter, 1) - cv_convert_double(converter, 0) : 0;
    cv_free(converter);
    ut_free(own);
    ut_free(wanted);
    ut_free(ratio);
    return factor > 1e-30 && factor < 1e30 ? factor : 0;
}

double seconds_per_unit(const char *unit)
{
    char *trimmed = text_copy(unit);
    double seconds = *ut_trim(trimmed, UT_ASCII) ? unit_in(trimmed + strspn(trimmed, " "), "s") : 0;
    release(trimmed);
    return seconds;
}
