# A sweep over one parameter. Copy this file, change the first three settings, and run `make -j`.

VALUES := 0.05 0.09 0.15
MESH := --box 32x32
PROBLEM = --case rider-kothe -p 3 --set gamma=$*

# For example LAUNCH='mpirun -n 4'.
LAUNCH ?=
export OMP_NUM_THREADS ?= 1
SHELL := bash
.SHELLFLAGS := -eo pipefail -c
.SECONDARY:

errors.tsv: $(VALUES:%=end-%.nc)
	frpcpf-error $^ -o $@

start-%.nc:
	frmesh-import $(MESH) | frpcpf-init $(PROBLEM) -o $@

# An interrupted run leaves its checkpoint and no target, and goes on from there next time.
end-%.nc: start-%.nc
	$(LAUNCH) frpcpf-advect $(firstword $(wildcard checkpoint-$*.nc) $<) --checkpoint checkpoint-$*.nc -o $@
	rm checkpoint-$*.nc
