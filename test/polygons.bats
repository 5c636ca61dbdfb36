#!/usr/bin/env bats
# Polygons as shapes, and contours as GeoJSON.
load lib/helpers

enclosed() { frpcpf-extract measures "$@" | awk 'NR == 2 { print $3, $8 }'; }

@test "a polygon of numbers, of a list of points or of GeoJSON, either way round, is the same as a rectangle" {
    printf '\xef\xbb\xbfy;x\r\n0,3;0,2\r\n0,3;0,8\r\n0,6;0,8\r\n0,6;0,2\r\n' > points.csv
    echo '{"type":"Feature","geometry":{"coordinates":[[[0.2,0.3,7],[0.2,0.6,7],[0.8,0.6,7],[0.8,0.3,7],[0.2,0.3,7]]],"type":"Polygon"}}' |
        iconv -t utf-16 > 'a polygon(.json'
    for box in 20x20 20x20x2; do
        frmesh-import --box $box -o mesh.nc
        frpcpf-init -q mesh.nc --shape 'rectangle(.2,.3,.8,.6)' -o rectangle.nc
        for shape in 'polygon(.2,.3,.8,.3,.8,.6,.2,.6)' 'polygon(.2,.3,.2,.6,.8,.6,.8,.3,.2,.3)' 'polygon("points.csv")' \
            "Polygon ( 'a polygon(.json' )"; do
            frpcpf-init -q mesh.nc --shape "$shape" -o polygon.nc
            differs_little polygon.nc rectangle.nc 1e-7
        done
    done
}

@test "holes, islands in holes and overlapping polygons give their areas, and the state needs no file" {
    square() { echo "[[$1,$2],[$3,$2],[$3,$4],[$1,$4],[$1,$2]]"; }
    echo '{"type":"FeatureCollection","features":[{"type":"Feature","geometry":null},
        {"type":"Feature","geometry":{"type":"MultiPolygon","coordinates":
            [['"$(square 1 1 7 7),$(square 2 2 6 6)],[$(square 3 3 5 5)"']]}},
        {"type":"Feature","geometry":{"type":"GeometryCollection","geometries":[{"type":"Point","coordinates":[0,0]},
            {"type":"Polygon","coordinates":['"$(square 6.5 3 9 5)"']}]}}]}' > shapes.geojson
    frmesh-import --box 50x40 --extent 0:10,0:8 | frpcpf-init --shape 'polygon("shapes.geojson")' -o state.nc 2> messages
    grep 'points or lines' messages
    rm shapes.geojson
    read -r area drops < <(enclosed state.nc)
    holds "abs($area / 28 - 1) < 2e-3 && $drops == 2 && $(measure l1 state.nc) < 1e-5 && $(probed phi 7,4 state.nc) > .999"
}

@test "a contour as GeoJSON is closed along the boundary, has its holes, and gives the shape back" {
    for cell in quad tri; do
        frmesh-import --box 40x40 --cell $cell -o mesh.nc
        frpcpf-init -q mesh.nc -o state.nc \
            --shape 'union(subtract(circle(.55,.55,.35),circle(.55,.55,.22)),circle(.55,.55,.1),circle(0,0,.25))'
        frpcpf-extract contour state.nc -o contour.geojson
        read -r polygons holes area _ < <(helper results geojson contour.geojson)
        holds "$polygons == 3 && $holes == 1 && abs($area / (3.141593 * (.1225 - .0484 + .01 + .0625 / 4)) - 1) < 1e-3"
        frpcpf-init -q mesh.nc --shape 'polygon("contour.geojson")' -o again.nc
        differs_little again.nc state.nc 5e-5
    done
    frpcpf-init -q mesh.nc --shape '-circle(.5,.5,.25)' | frpcpf-extract contour --format geojson > bubble.geojson
    read -r polygons holes area _ < <(helper results geojson bubble.geojson)
    holds "$polygons == 1 && $holes == 1 && abs($area - .80365) < 1e-3"
}

@test "a bad polygon is refused with its place" {
    frmesh-import --box 4x4 -o mesh.nc
    bad() { echo "$2" > bad.json && refuses "$1" frpcpf-init mesh.nc --shape 'polygon("bad.json")'; }
    bad 'cut short' '{"type":"Polygon","coordinates":[[[0,0],'
    bad 'bad.json:2:' $'{"type":\n]'
    bad 'more follows' '{"type":"Polygon"} {}'
    bad 'outline 1: point 2 is not a pair' '{"type":"Polygon","coordinates":[[[0,0],[1,null],[1,1]]]}'
    bad 'only points or lines' '{"type":"LineString","coordinates":[[0,0],[1,1]]}'
    bad "'Topology' is not a type of GeoJSON" '{"type":"Topology"}'
    bad 'fewer than three points' $'0 0\n1 1'
    refuses 'has 5 numbers' frpcpf-init mesh.nc --shape 'polygon(0,0,1,0,1)'
    refuses 'belong in --shape' frpcpf-init mesh.nc --shape x --velocity 'polygon("bad.json"),0'
}
