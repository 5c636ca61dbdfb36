# Prints five days of surface currents round an island, as CDL for ncgen: a drift that turns with time, and eddies.
function stream(day, lon, lat,    x, y, shelter) {
    x = lon - 4.2; y = (lat - 40.2) * 1.3
    shelter = 1 - 0.16 / (x * x + y * y + 1e-9)
    return shelter < 0 ? 0 : shelter * (0.3 * y - 0.02 * day * x + 0.03 * sin(3 * x + day / 2) * sin(3 * y))
}

function component(name, east, north,    day, i, j, lon, lat, speed) {
    printf "%s =", name
    for (day = 0; day <= 5; day++)
        for (j = 0; j < 50; j++)
            for (i = 0; i < 100; i++) {
                lon = 2 + i / 25; lat = 39.2 + j / 25
                speed = (stream(day, lon + east / 1e4, lat + north / 1e4) - stream(day, lon, lat)) * 1e4
                printf "%s %s", day + i + j ? "," : "", stream(day, lon, lat) ? (north ? speed * 0.77 : speed) : "_"
            }
    print ";"
}

function axis(name, first, count,    k) {
    printf "%s = %s", name, first
    for (k = 1; k < count; k++) printf ", %s", first + k / 25
    print ";"
}

BEGIN {
    print "netcdf currents { dimensions: time = 6; lat = 50; lon = 100; variables:"
    print "double time(time); time:units = \"days since 2024-06-01\";"
    print "double lat(lat); lat:units = \"degrees_north\"; double lon(lon); lon:units = \"degrees_east\";"
    print "float uo(time, lat, lon); uo:standard_name = \"eastward_sea_water_velocity\"; uo:units = \"m s-1\";"
    print "float vo(time, lat, lon); vo:standard_name = \"northward_sea_water_velocity\"; vo:units = \"m s-1\";"
    print "uo:_FillValue = -999.f; vo:_FillValue = -999.f; data: time = 0, 1, 2, 3, 4, 5;"
    axis("lat", 39.2, 50); axis("lon", 2, 100)
    component("uo", 0, 1); component("vo", -1, 0)
    print "}"
}
