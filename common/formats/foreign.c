/* Formats that are known but not read. Each is refused with a way to convert it. */
#include <string.h>

#include "formats/readers.h"

typedef struct {
    const char *format, *reader; /* statements that leave VTK's reader for the file f in r */
} Foreign;

static const Foreign cgns = {"CGNS", "r=vtk.vtkCGNSReader(); r.SetFileName(f); r.UpdateInformation(); "
                                     "r.EnableAllPointArrays(); r.EnableAllCellArrays()"};
static const Foreign exodus = {"Exodus", "r=vtk.vtkExodusIIReader(); r.SetFileName(f); r.UpdateInformation(); "
                                         "r.SetAllArrayStatus(r.NODAL,1); r.SetAllArrayStatus(r.ELEM_BLOCK,1)"};
static const Foreign ensight = {"EnSight", "r=vtk.vtkGenericEnSightReader(); r.SetCaseFileName(f)"};
static const Foreign fluent = {"a Fluent file", "r=vtk.vtkFLUENTReader(); r.SetFileName(f)"};
static const Foreign fluent_hdf = {"a Fluent file", "r=vtk.vtkFLUENTCFFReader(); r.SetFileName(f)"};

static _Noreturn void refuse_for_vtk(const char *name, Foreign foreign)
{
    refuse("%s: is %s, which is not read; convert it with: python3 -c 'import sys,vtk; "
           "f=sys.argv[1]; %s; r.Update(); "
           "m=vtk.vtkAppendFilter(); i=r.GetOutput().NewIterator(); i.InitTraversal(); "
           "[(m.AddInputData(b),i.GoToNextItem()) for b in iter(i.GetCurrentDataObject,None)]; m.Update(); "
           "w=vtk.vtkXMLUnstructuredGridWriter(); "
           "w.SetInputData(m.GetOutput()); w.SetFileName(sys.argv[2]); w.Write()' "
           "%s converted.vtu",
           name, foreign.format, foreign.reader, text_shell_quoted(name));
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
        refuse("%s: is XDMF, which is not read; save it as .vtu or .pvd from ParaView, or if it is one plain grid, "
               "convert it with: "
               "python3 -c 'import sys,meshio; meshio.read(sys.argv[1]).write(sys.argv[2])' %s converted.vtu",
               input->name, text_shell_quoted(input->name));
    if (opens_with(input, "ADF Database"))
        refuse_for_vtk(input->name, cgns);
    if ((opens_with(input, "FORMAT") && opens_with(input, "ensight")) ||
        starts_with_any(input, "C Binary|Fortran Binary"))
        refuse_for_vtk(input->name, ensight);
    if (starts_with_any(input, "(0 |(1 |(2 |(4 |(10 "))
        refuse_for_vtk(input->name, fluent);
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
        refuse_for_vtk(file->name, exodus);
    if (has_group(file, "CGNSLibraryVersion") || text_ends_with(file->name, ".cgns"))
        refuse_for_vtk(file->name, cgns);
    if (has_group(file, "meshes") || has_group(file, "results"))
        refuse_for_vtk(file->name, fluent_hdf);
}
