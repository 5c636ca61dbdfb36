// A ring, standing in for a part from CAD.
SetFactory("OpenCASCADE");
Torus(1) = {0.5, 0.5, 0.5, 0.27, 0.11};
Rotate{{1, 0, 0}, {0.5, 0.5, 0.5}, Pi / 2}{ Volume{1}; }
Mesh.MeshSizeMax = 0.03;
