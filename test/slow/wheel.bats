#!/usr/bin/env bats
# The wheel in a fresh environment outside the checkout: make test-wheel.
load ../lib/helpers

setup_file() {
    "$PYTHON" -m venv "$BATS_FILE_TMPDIR/env"
    "$BATS_FILE_TMPDIR/env/bin/pip" install -q "$BUILD"/frpcpf-*.whl
}

fresh() { env -i PATH="$BATS_FILE_TMPDIR/env/bin:/usr/bin:/bin" bash -eo pipefail -c "$1"; }

@test "the README's pipeline runs, and beats the published error" {
    fresh 'frmesh-import --box 100x100 | frpcpf-init --case zalesak -p 3 | frpcpf-precondition | frpcpf-advect -o end.nc'
    holds "$(fresh 'frpcpf-error end.nc --print relative') < 3.49e-3"
    fresh 'frpcpf-extract picture end.nc -o end.png'
    [[ $(head -c 4 end.png) == *PNG ]]
}

@test "a host carries a disc, and the module is typed" {
    cat > host.py << 'END'
import frpcpf, numpy as np, pathlib
assert (pathlib.Path(frpcpf.__file__).parent / "py.typed").exists()
phase = frpcpf.Handle()
phase.read("start.nc")
centres = phase.get_positions(frpcpf.Place.CELLS)
phase.set_open_faces(np.ones(4 * len(centres)))
phase.set_velocity(frpcpf.Place.CELLS, 0 * centres + (1, 0))
phase.advance(0.3)
print(np.average(centres[:, 0], weights=phase.get_fractions()))
END
    fresh 'frmesh-import --box 32x32 | frpcpf-init --shape "circle(.3,.5,.15)" --velocity 0,0 --end-time 1 -o start.nc'
    near "$(fresh 'python host.py')" 0.6 1e-3
}

@test "it needs only the C and C++ runtimes and the few libraries that every Linux has" {
    ldd "$BATS_FILE_TMPDIR"/env/lib/*/site-packages/{frpcpf/*.so.*,frpcpf_tools/fr*} | awk '$2 == "=>" && $3 !~ /site-packages/ { print $1 }' | sort -u > outside
    grep -q '^libc\.so' outside
    run -1 grep -Ev '^lib(c|m|mvec|resolv|stdc\+\+|gcc_s|z|expat|X11|Xext|Xrender|xcb|Xau|Xdmcp|bsd|md)\.so' outside
}
