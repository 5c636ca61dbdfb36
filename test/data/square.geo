// The unit square in frontal triangles, or in quads with -setnumber quads 1.
DefineConstant[ n = 8, quads = 0, periodic = 0 ];
Point(1) = {0, 0, 0, 1 / n}; Point(2) = {1, 0, 0, 1 / n}; Point(3) = {1, 1, 0, 1 / n}; Point(4) = {0, 1, 0, 1 / n};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
If (quads) Recombine Surface{1}; EndIf
If (periodic == 1) Periodic Curve{2} = {4} Translate{1, 0, 0}; Periodic Curve{1} = {3} Translate{0, -1, 0}; EndIf
If (periodic == 2) Periodic Curve{4} = {1} Rotate{{0, 0, 1}, {0, 0, 0}, Pi / 2}; EndIf
Physical Curve("floor") = {1}; Physical Curve("side walls") = {2, 4}; Physical Surface("fluid") = {1};
If (periodic == 1) Physical Curve("lid") = {3}; EndIf // MSH 2.2 keeps only the links between physical groups
