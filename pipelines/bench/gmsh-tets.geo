// The unit cube in the tets that Gmsh makes by default, slivers among them.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Mesh.MeshSizeMax = 0.075;
