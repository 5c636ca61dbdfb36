#!/usr/bin/env bats
# Dated currents in longitude and latitude: units of time, backward runs, land, metres, and results for xarray.
load lib/helpers

# A degree of longitude at 60 degrees north, in metres.
DEGREE=55597.54

sea() {
    helper make_sea "${1:-0}"
    frmesh-import sea.nc -o mesh.nc
}

slick() { frpcpf-init -q mesh.nc --velocity-file sea.nc --divergence follow "$@"; }

mean_x() { frpcpf-extract measures "$@" | awk 'NR == 2 { print $5 }'; }

@test "a time may carry a unit or be a date wherever one is given" {
    sea
    slick --shape 'circle(1,60,.3)' --start-time 12h --end-time '3 days' -o start.nc
    [[ $(info time start.nc) == 43200 && $(info end_time start.nc) == 259200 && $(info time_unit start.nc) == s ]]
    frpcpf-advect start.nc --until 2024-02-29 --snapshots 's%d.nc' --snapshot-every 1d --dt 30min --max-wall 1h -o end.nc
    [[ $(info time s1.nc) == 86400 && $(info date end.nc) == 2024-02-29T00:00 && $(info steps end.nc) == 72 ]]
    [[ $(frpcpf-init end.nc --continue --end-time 4d | info end_time) == 345600 ]]
    near "$(slick --shape x --velocity-at time=2d | probed u 1,60)" .3 1e-9
    refuses 'nor one with a unit of time' frpcpf-advect start.nc --until 10m
    refuses 'does not say what its unit of time is' frpcpf-init mesh.nc --shape x --velocity 1,0 --end-time 10d
}

@test "a backward run finds where a slick came from" {
    sea
    slick --shape 'circle(3,60,.2)' --backward -o start.nc
    frpcpf-advect start.nc --until 3d --checkpoint part.nc > /dev/null
    frpcpf-advect part.nc --snapshots 's%d.nc' --snapshot-every 1d -o end.nc
    [[ $(info time start.nc) == 345600 && $(info time end.nc) == 0 && $(info date s3.nc) == 2024-02-28T00:00 ]]
    # The last day's mean speed is 0.45 m/s, and that of all four 0.3.
    near "3 - $(mean_x part.nc)" ".45 * 86400 / $DEGREE" 3e-3
    near "3 - $(mean_x end.nc)" ".3 * 345600 / $DEGREE" 3e-3
    near "$(probed u 1,60 part.nc)" .4 1e-9
    holds "$(measure shape end.nc) < .01 * $(measure volume end.nc)"
    frpcpf-extract history end.nc | tail -n +2 | sort -c -g -r -k 1,1
    refuses 'already at t = 259200' frpcpf-advect part.nc --until 3.5d
    refuses 'goes down from --start-time' slick --shape x --backward --start-time 1d --end-time 2d
    frpcpf-init mesh.nc --velocity-file sea.nc --shape x --time-factor -1 -o start.nc 2>&1 | grep -e '--backward retraces'
}

@test "a backward run retraces formulas in t, of the flow and of the shape" {
    frmesh-import --box 32x32 -o mesh.nc
    frpcpf-init mesh.nc --backward --start-time 2 --end-time -1 --velocity '.1*t^2,.05' --shape 'circle(.35*t,.6,.15)' |
        frpcpf-advect -o end.nc
    read -r x y < <(centre end.nc)
    holds "abs($x - .4) + abs($y - .45) < 1e-3 && $(measure time end.nc) == -1 && $(measure shape end.nc) < 5e-4"
    frpcpf-init mesh.nc --backward --start-time 1 --velocity 1,0 --time-factor t --inflow y-.5 | frpcpf-advect -o end.nc
    holds "abs($(measure volume end.nc) - .25) < 1e-4 && $(probed phi .9,.9 end.nc) > .99"
    refuses "keeps the clock's direction" frpcpf-init --continue --backward <(vortex 8 2 -q)
}

@test "land holds no phase, and lengths are in metres" {
    sea
    slick --shape 'rectangle(.5,60,1.5,62)' --end-time 1d -o start.nc
    frpcpf-advect start.nc -o end.nc
    coast=$(frpcpf-extract field start.nc | awk 'NR > 1 && $4 > .5 && $2 > top { top = $2 } END { print int(top * 40 + .5) / 40 }')
    read -r _ volume _ length _ < <(frpcpf-extract measures start.nc | tail -n 1)
    holds "$coast > 60.49 && $coast < 60.56"
    near "$volume" "($coast - 60) * 2 * $DEGREE^2" .015
    near "$length" "(1 + 4 * ($coast - 60)) * $DEGREE" .01
    frpcpf-extract field end.nc | awk -v coast="$coast" 'NR > 1 && $2 > coast && $4 != 0 { exit 1 }'
    holds "$(probed phi 1.2,60.49 end.nc) > .99 && $(measure shape end.nc) < .01 * $volume"
    near "$(frpcpf-extract probe start.nc --line 0,60.2:4,60.2 --crossings | awk 'NR == 2 { print $2 }')" "$DEGREE / 2" .01
    frmesh-import sea.nc --refine 2 -o mesh.nc
    slick --shape '.3 - hypot((x-2)*cos((y+59.8)*pi/360), y-59.8)' -o round.nc
    for side in -1 1; do # a parallel's own curvature, 0.9% of this, counts in opposite ways in the north and south
        near "$(frpcpf-extract contour round.nc | awk -v side=$side 'NR > 1 && $4 * side > .5 { sum += $5; n++ } END { print sum / n }')" \
            "1 / (.6 * $DEGREE)" .002
    done
    near "$(frpcpf-extract fractions round.nc --geometry | awk '{ sum += $8 } END { print sum }')" "3.141593 * 1.2 * $DEGREE" .003
}

@test "GeoJSON's western longitudes meet a mesh that counts them from 0 to 360" {
    sea 280
    echo '{"type":"Polygon","coordinates":[[[-79,59.5],[-78,59.5],[-78,60],[-79,60],[-79,59.5]]]}' > seen.geojson
    slick --shape 'polygon("seen.geojson")' -o start.nc
    near "$(mean_x start.nc)" 281.5 1e-6
    frpcpf-extract contour start.nc -o again.geojson
    read -r _ _ area west < <(helper results geojson again.geojson)
    holds "abs($area - .5) + abs($west + 79) < .005"
}

@test "xarray reads fractions over a grid's rows and columns, with dates" {
    sea
    slick --shape 'circle(1,60,.3)' --end-time 2d | frpcpf-advect --snapshots 's%d.nc' --snapshot-every 1d -o end.nc
    frpcpf-extract fractions s[012].nc --geometry -o series.nc
    read -r dimensions time x < <(helper results fractions series.nc <(frpcpf-extract fractions end.nc))
    [[ $dimensions == time,lat,lon && $time == 2024-02-29T00:00* ]]
    near "$x" "$(mean_x end.nc)" 1e-3
    refuses 'one netCDF file holds one mesh' frpcpf-extract fractions end.nc <(vortex 8 2 -q) -o mixed.nc
    [[ ! -e mixed.nc ]]
}

@test "fractions of any mesh are in its own order, as UGRID unless it is a grid" {
    for case in '6x5 quad time,y,x' '6x5 tri time,cell' '4x3x2 hex time,z,y,x' '4x3x2 prism time,cell' '4x3x2 pyramid time,cell'; do
        read -r box cell expected <<< "$case"
        frmesh-import --box "$box" --cell "$cell" --refine 1 | frpcpf-init -q --shape x-.5 --start-time 2 -o state.nc
        frpcpf-extract fractions state.nc --format nc > "$cell.nc"
        read -r dimensions time x < <(helper results fractions "$cell.nc" <(frpcpf-extract fractions state.nc))
        [[ $dimensions == "$expected" ]]
        holds "$time == 2 && abs($x - .75) < .02"
    done
    PYTHONPATH=$ROOT/build/python "$PYTHON" -m ugrid_checks tri.nc
    [[ $(frmesh-import tri.nc | info cells) == 60 ]]
}

@test "the user is told of a volume that the profile changes, and of a flow that snapshots repeat" {
    frmesh-import --box 16x16 | frpcpf-init --shape 'circle(.5,.5,.1)' -o start.nc 2> messages
    near "$(grep -oP 'about \K[0-9.]+(?=% larger)' messages)" "100 * ($(measure volume start.nc) / .0314159 - 1)" .05
    [[ -z $(frmesh-import --box 32x32 | frpcpf-init --shape 'circle(.5,.5,.1)' 2>&1 > /dev/null) ]]
    helper make_velocity flow.nc series 128
    snapshots() {
        frmesh-import --box 16x16 | frpcpf-init -q --shape 'circle(.5,.5,.2)' --velocity-file flow.nc "$@" |
            frpcpf-advect --steps 1 --snapshots 's%d.nc' --snapshot-every 1 -o end.nc 2>&1
    }
    [[ $(snapshots) == *--flow-store* && -z $(snapshots --flow-store store.bin) ]]
}
