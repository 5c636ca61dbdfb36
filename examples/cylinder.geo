// A channel round a cylinder of radius 1, finer near it.
SetFactory("OpenCASCADE");
Rectangle(1) = {-4, -2.5, 0, 9, 5};
Disk(2) = {0, 0, 0, 1};
BooleanDifference{ Surface{1}; Delete; }{ Surface{2}; Delete; }
MeshSize{ PointsOf{ Surface{1}; } } = 0.4;
MeshSize{ Point In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1} } = 0.15;
