// The unit square in nearly equilateral triangles of edge 1/n.
DefineConstant[ n = 32 ];
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Mesh.Algorithm = 6;
Mesh.MeshSizeMin = 1 / n;
Mesh.MeshSizeMax = 1 / n;
