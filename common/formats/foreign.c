/* Formats that are known but not read. Each is refused with a way to convert it. */
#include <string.h>

#include "formats/readers.h"

static _Noreturn void refuse_for_vtk(const char *name, const char *format)
{
    refuse("%s: is %s, which is not read; convert it with the script to-vtu of FR-PCPF's pipelines folder: to-vtu %s "
           "converted.vtu",
           name, format, text_shell_quoted(name));
}

static bool starts_with_any(const Input *input, const char *beginnings)
{
    Names names = names_split(beginnings, "|");
    bool found = false;
    FOR_EACH (name, names)
        found |= !strncmp(input->bytes + strspn(input->bytes, " \t\r\n"), *name, strlen(*name));
    names_free(&names);
    return found;
}

static bool opens_with(const Input *input, const char *text)
{
    return memmem(input->bytes, input->size < 2000 ? input->size : 2000, text, strlen(text));
}

void refuse_foreign(const Input *input)
{
    if (opens_with(input, "<Xdmf"))
        refuse_for_vtk(input->name, "XDMF");
    if (opens_with(input, "ADF Database"))
        refuse_for_vtk(input->name, "CGNS");
    if ((opens_with(input, "FORMAT") && opens_with(input, "ensight")) ||
        starts_with_any(input, "C Binary|Fortran Binary"))
        refuse_for_vtk(input->name, "EnSight");
    if (starts_with_any(input, "(0 |(1 |(2 |(4 |(10 "))
        refuse_for_vtk(input->name, "a Fluent file");
    if (opens_with(input, "FoamFile"))
        refuse("%s: is one file of an OpenFOAM case; name the case's folder", input->name);
}

static bool has_group(const Netcdf *file, const char *name)
{
    int group;
    return !file->classic && nc_inq_grp_ncid(file->id, name, &group) == NC_NOERR;
}

void refuse_foreign_netcdf(const Netcdf *file)
{
    int dimension;
    if (nc_inq_dimid(file->id, "num_el_blk", &dimension) == NC_NOERR)
        refuse_for_vtk(file->name, "Exodus");
    if (has_group(file, "CGNSLibraryVersion") || text_ends_with(file->name, ".cgns"))
        refuse_for_vtk(file->name, "CGNS");
    if (has_group(file, "meshes") || has_group(file, "results"))
        refuse_for_vtk(file->name, "a Fluent file");
}
