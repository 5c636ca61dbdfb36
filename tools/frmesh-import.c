/* Turns a mesher's or a solver's file, or a box, into the mesh that the other tools read. */
#include "base/output_file.h"
#include "base/text.h"
#include "formats/dataset.h"
#include "formats/open.h"
#include "mesh/finish.h"
#include "state/state.h"

int main(int argc, char **argv)
{
    const char *box = NULL, *extent = NULL, *periodic = NULL;
    int kind = -1;
    ImportOptions import = {.scale = 1};
    const Option options[] = {
        {"box", 0, "NXxNY[xNZ]", "make a box of this many cubes instead of reading FILE", .text = &box,
         .recorded = true},
        {"cell", 0, "KIND", "the box's cells: quad, tri, hex, tet, prism or pyramid", .choice = &kind,
         .choices = kind_names, .recorded = true},
        {"extent", 0, "X0:X1,Y0:Y1[,Z0:Z1]", "the box's corners (default: the unit box)", .text = &extent,
         .recorded = true},
        {"periodic", 0, "AXES", "join opposite sides along these axes, such as x,y", .text = &periodic,
         .recorded = true},
        {"no-periodic", 0, NULL, "import the file's periodic faces as plain boundary", .flag = &import.ignore_periodic,
         .recorded = true},
        {"axisymmetric", 0, NULL, "a 2D mesh or a wedge stands for its body of revolution about x",
         .flag = &import.axisymmetric, .recorded = true},
        {"region", 0, "NAME", "the region of an OpenFOAM case that has several", .text = &import.region,
         .recorded = true},
        {"scale", 0, "FACTOR", "multiply all coordinates", .number = &import.scale, .positive = true, .recorded = true},
        {"refine", 0, "L", "halve every cell L times", .integer = &import.refinements, .highest = 12, .recorded = true},
        {0},
    };
    const Tool tool = {"frmesh-import",
                       "[OPTION]... [FILE]",
                       "Import a mesh from Gmsh, OpenFOAM, VTK or netCDF, or make a box.",
                       "frmesh-import --box 64x64 --cell tri --periodic x,y -o mesh.nc",
                       options,
                       1};
    Command command = parse_command(&tool, argc, argv);
    parse_periodic(periodic, import.periodic);
    if (box && command.input)
        refuse("give a FILE or --box, not both");
    if (!box && (extent || kind >= 0))
        refuse("--cell and --extent describe a --box");
    output_check(command.output, true);

    Draft draft = box ? draft_box(box, extent, kind) : draft_read(command.input, &import);
    State *state = state_of_mesh(draft_finish(&draft, &import, NULL));

    state_add_history(state, command.history);
    state_write(state, command.output, NULL);
    state_free(state);
    command_free(&command);
    return 0;
}
