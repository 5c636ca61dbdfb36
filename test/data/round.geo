// A disc of radius 1/2 in the unit square, or a cylinder of height 1 on it.
// kind: 0 triangles, 1 quads, 2 tets, 3 hexes, 4 prisms, 5 prisms below tets.
DefineConstant[ kind = 0, size = 0.25 ];
Point(1) = {0.5, 0.5, 0, size}; Point(2) = {1, 0.5, 0, size}; Point(3) = {0.5, 1, 0, size};
Point(4) = {0, 0.5, 0, size}; Point(5) = {0.5, 0, 0, size};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4}; Circle(3) = {4, 1, 5}; Circle(4) = {5, 1, 2};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1:4} = 5;
If (kind == 1 || kind == 3) Recombine Surface{1}; EndIf
If (kind == 2) Extrude{0, 0, 1}{ Surface{1}; } EndIf
If (kind == 3 || kind == 4) Extrude{0, 0, 1}{ Surface{1}; Layers{3}; Recombine; } EndIf
If (kind == 5)
  below[] = Extrude{0, 0, 0.5}{ Surface{1}; Layers{2}; Recombine; };
  Extrude{0, 0, 0.5}{ Surface{below[0]}; }
EndIf
