#!/usr/bin/env bats
# What a netCDF or VTK file, or a list of points, says is honoured or refused, and never passed over.
load lib/helpers

written() { helper make_conventions "$@"; }

# started FILE [INIT OPTION]...: on the file's own mesh unless mesh.nc is there. Leaves state.nc, and messages in `said`.
started() {
    if [[ -e mesh.nc ]]; then cat mesh.nc; else frmesh-import "$1"; fi | frpcpf-init -p 1 --shape 1 --velocity-file "$@" -o state.nc 2> said
}

# flows X,Y U V [TOLERANCE]
flows() { holds "abs($(probed u "$1" state.nc) - ($2)) + abs($(probed v "$1" state.nc) - ($3)) < ${4:-1e-6}"; }

box() { frmesh-import --box 10x10 --extent "$1" -o mesh.nc; }

@test "every way to write a time's origin gives dates, and months and years go by the calendar" {
    for units in 'days since 20000101' 'days since 2000-1' 'days since 2000' 'd after 2000-01-01' 'days from 2000-01-01' \
        'days @ 20000101T000000' 'days ref 1999-12-31 18:00 -6'; do
        written times "$units" 0
        started flow.nc --start-time 2000-01-03
        flows 5e5,5e5 .2 0
    done
    while read -r date first calendar units; do
        written times "$units" "$first" "$calendar"
        started flow.nc --start-time "$date"
        flows 5e5,5e5 .2 0
    done <<'END'
2000-01-03 20000101 standard day as %Y%m%d.%f
2000-03-01 200001 standard month as %Y%m.%f
2020-01-01 718 360_day months since 1960-01-01
2001-03-01 12 standard months since 2000-01-01
2102-01-01 100 noleap years since 2000-01-01
END
    written times 'days since -4712-01-01' 0
    started flow.nc
    [[ $(info end_time state.nc) == 259200 ]]
}

@test "a unit of time or a calendar that is not understood is refused" {
    box 0:1e6,0:1e6
    for units in 'timesteps' 'Tage since 2000-01-01' 'metres'; do
        written times "$units" 0
        refuses "'$units', are not those of a time" frpcpf-init mesh.nc --shape 1 --velocity-file flow.nc
    done
    written times 'days since 2000-01-01' 0 martian
    refuses "calendar 'martian'" frpcpf-init mesh.nc --shape 1 --velocity-file flow.nc
}

@test "a forecast holds at its valid time" {
    for layout in leads issues 'both --velocity-at step=3'; do
        read -ra words <<< "$layout"
        written forecast "${words[0]}"
        started flow.nc --start-time 2020-01-01T09:00 "${words[@]:1}"
        flows 5e5,5e5 .9 0
    done
}

@test "one line says what was understood" {
    written times 'hours since 2020-02-29 06:00' 0
    started flow.nc
    grep -F "flow.nc: the flow is u,v, along the mesh's axes, in m s-1; x 0 to 1e+06, y 0 to 1e+06 m; 4 times, 0 to 10800 s from 2020-02-29T06:00" said
}

@test "staggered values lie where their coordinates or SGRID's padding say, and a mask of centres closes their faces" {
    box 0:10,0:10
    for grid in {coordinates,sgrid}:{none,low,high,both} names:{low,high}; do
        written staggered "${grid%:*}" "${grid#*:}"
        started flow.nc --divergence keep
        flows 3.5,4.25 .75 -1.5
        flows 8.1,7.9 0 0
    done
}

@test "components are turned and scaled to a projected or rotated grid" {
    written mercator east
    started flow.nc
    flows 0,0 '2 * cos(atan2(1, 0) / 3)' 1 2e-3
    written mercator x
    started flow.nc
    flows 0,0 2 0 2e-3
    written rotated_pole
    started flow.nc
    flows 0,0 0 1 2e-3
    written mercator east no
    frmesh-import flow.nc -o mesh.nc
    refuses 'no 2D longitudes and latitudes' frpcpf-init mesh.nc --shape 1 --velocity-file flow.nc
    started flow.nc --velocity-at axes=grid
    flows 0,0 1 0
}

@test "a turned grid's own coordinates count, not its indices, and its components point as the file says" {
    for sign in grib angle; do
        written turned $sign
        started flow.nc
        flows 0,0 'sqrt(.75)' .5 2e-3
    done
    written turned east
    started flow.nc
    flows 0,0 1 0 2e-3
    run ! grep turned said
    written turned none
    started flow.nc
    grep 'turned by up to 30 degrees' said
    started flow.nc --velocity-at axes=grid
    flows 0,0 'sqrt(.75)' .5 2e-3
}

@test "an attribute or a grid mapping that cannot be honoured is refused by name" {
    box 0:1e6,0:1e6
    for mark in u:grid_mapping:geostationary u:grid_mapping:flat_earth x:compress:y u:coordinate_interpolation:x u:location_index_set:x; do
        IFS=: read -r variable attribute value <<< "$mark"
        written marked "$variable" "$attribute" "$value"
        refuses "$([[ $attribute == grid_mapping ]] && echo "$value" || echo "$attribute")" frpcpf-init mesh.nc --shape 1 --velocity-file flow.nc
    done
}

@test "UGRID's longitudes wrap, and a whole globe is a flow but no mesh" {
    written ugrid 160 200
    [[ $(frmesh-import flow.nc | info measure) == 1600 ]]
    written ugrid -180 180
    refuses 'right round the globe' frmesh-import flow.nc
    for extent in 170:190 -190:-170 -10:10; do
        box $extent,-10:10
        started flow.nc --divergence keep
        flows $((${extent%:*} + 11)),4 4 0
    done
}

@test "after a restart the later run wins, and a list that is merely out of order loses nothing" {
    written restarted
    box 0:1e6,0:1e6
    started '[ab].nc' --start-time 2020-01-01T04:00
    flows 5e5,5e5 .1 0
    grep 'warning.*the later run wins, and 2 levels' said
    box 0:1,0:1
    for entries in '0:1 1:1 2:5 3:5 2:1 3:1 4:1' '0:1 1:1 2.2:5 3.1:5 1.5:1 2.6:1 3.3:1' '0:1 1:1 2:5 2:1 3:1'; do
        # shellcheck disable=SC2086 # an entry a word
        written collection $entries
        started flow.pvd --start-time 2.25
        flows .5,.5 1 0
        grep 'the later run wins' said
    done
    for entries in '0:0 2:2 1:1 3:3 4:4' '4:4 2:2 1:1 0:0'; do
        # shellcheck disable=SC2086
        written collection $entries
        started flow.pvd --start-time 1.5
        flows .5,.5 1.5 0
        run ! grep 'later run' said
    done
}

@test "VTK's hidden points hold no flow, and its steps in one file are a series" {
    box 0:1,0:1
    for mask in 'vtkGhostType 2 1' 'vtkValidPointMask 0 1' 'IBlank 0 1'; do
        # shellcheck disable=SC2086 # three arguments
        written hidden $mask
        started flow.vti
        flows .5,.3 1 0 1e-3
        flows .5,.95 0 0
    done
    written steps
    for moment in 1:1 3:2 4:3; do
        started flow.vti --start-time "${moment%:*}" --end-time 4
        flows .5,.5 "${moment#*:}" 0
    done
}

@test "a file's only vector is its velocity, unless it is named as something else" {
    box 0:1,0:1
    written named wind
    started flow.vti
    flows .5,.5 1 0
    written named Displacement
    refuses 'Its fields are: Displacement' frpcpf-init mesh.nc --shape 1 --velocity-file flow.vti
}

@test "poly data's values go by VTK's order of cells, not the file's" {
    printf '%s\n' '# vtk DataFile Version 3.0' '' ASCII 'DATASET POLYDATA' 'POINTS 8 float' '0 0 0 1 0 0 2 0 0 4 0 0 0 1 0 1 1 0 2 1 0 4 1 0' \
        'POLYGONS 3 15' '4 0 1 5 4 4 1 2 6 5 4 2 3 7 6' 'VERTICES 2 4' '1 0 1 7' 'CELL_DATA 5' 'SCALARS alpha float' 'LOOKUP_TABLE default' '0 0 1 1 0' > cells.vtk
    near "$(frmesh-import cells.vtk | frpcpf-init -q --fraction-file cells.vtk | measure volume)" 2 1e-6
}

@test "a list of points is read by the usual names of its columns, and refused where they are in doubt" {
    vortex 8 2 -q -o state.nc
    frpcpf-extract probe state.nc --at 0.1,0.5 > right.tsv
    for text in '"phi","Points:0","Points:1","Points:2"\n1,0.1,0.5,0' 'id,lat,lon\n7,0.5,0.1' 'x_velocity,y_velocity,X [m],Y [m]\n1,1,0.1,0.5' \
        'node,y-coordinate,x-coordinate\n1,0.5,0.1' 'id;Position[1];Position[0]\n1;0,5;0,1' 'x y\n0,1 0,5' 'a,b\n0.1,0.5' \
        '# id y x\n1 0.5 0.1' 'The gauges of this run\n0.1 0.5' 'Gauges\nid,northing,easting\n1,0.5,0.1'; do
        printf '%b\n' "$text" > list
        frpcpf-extract probe state.nc --points list | cmp - right.tsv
    done
    for case in 'id,a,b\n1,0.1,0.5|list:1: its header does not say' 'x,y,x\n0.1,0.5,1|names one coordinate twice' \
        '0,1 0,5|list:1: has both commas and blanks' 'x,y\n0,1,0,5|list:2: has 4 values under a header of 2' 'y,a\n0.5,0.1|does not say'; do
        printf '%b\n' "${case%|*}" > list
        refuses "${case#*|}" frpcpf-extract probe state.nc --points list
    done
}
