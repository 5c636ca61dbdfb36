// An axisymmetric wedge about x: one layer of hexes, with prisms at the axis.
DefineConstant[n = 16, degrees = 5];
a = degrees * Pi / 180;
Point(1) = {0, 0, 0};
Point(2) = {0, Cos(a / 2), -Sin(a / 2)};
Line(1) = {1, 2};
Transfinite Curve{1} = n + 1;
side[] = Extrude {2, 0, 0} { Curve{1}; Layers{2 * n}; Recombine; };
Extrude {{1, 0, 0}, {0, 0, 0}, a} { Surface{side[1]}; Layers{1}; Recombine; }
