# Finds MPI and PnetCDF. The compiler wrapper comes first, since it is what a cluster's modules choose.

MPICC ?= mpicc
package_among = $(firstword $(foreach name,$(1),$(shell pkg-config --exists $(name) 2> /dev/null && echo $(name))))
WRAPPER_FLAGS := $(shell $(MPICC) -show 2> /dev/null || $(MPICC) --showme 2> /dev/null)
MPI_PACKAGE := $(if $(WRAPPER_FLAGS),,$(call package_among,mpi-c ompi-c mpich))
MPI_FLAGS := $(WRAPPER_FLAGS) $(if $(MPI_PACKAGE),$(shell pkg-config --cflags --libs $(MPI_PACKAGE)))
comma := ,
MPI_SOURCE := $(if $(MPI_LIBS),MPI_LIBS,$(if $(WRAPPER_FLAGS),$(MPICC),$(MPI_PACKAGE)))
MPI_CFLAGS ?= $(filter -I% -pthread,$(MPI_FLAGS))
MPI_LIBS ?= $(filter -L% -l% -pthread -Wl$(comma)%,$(MPI_FLAGS))

PNETCDF_PREFIX := $(shell pnetcdf-config --prefix 2> /dev/null)
ifneq ($(call package_among,pnetcdf),)
PNETCDF_CFLAGS ?= $(shell pkg-config --cflags pnetcdf)
PNETCDF_LIBS ?= $(shell pkg-config --libs pnetcdf)
else ifneq ($(PNETCDF_PREFIX),)
PNETCDF_CFLAGS ?= -I$(PNETCDF_PREFIX)/include
PNETCDF_LIBS ?= -L$(PNETCDF_PREFIX)/lib -lpnetcdf
endif

MPI_LACKS := $(if $(strip $(MPI_LIBS)),$(if $(strip $(PNETCDF_LIBS)),,PnetCDF),MPI)
MPI_SUMMARY := $(if $(filter 0,$(MPI)),no MPI,$(if $(MPI_LACKS),no MPI ($(MPI_LACKS) was not found),MPI from $(MPI_SOURCE)))
MPI ?= $(if $(MPI_LACKS),0,1)
ifeq ($(MPI)$(if $(MPI_LACKS),-lacking),1-lacking)
$(error MPI=1, but $(MPI_LACKS) was not found; set MPICC, or MPI_CFLAGS and MPI_LIBS, and PNETCDF_CFLAGS and PNETCDF_LIBS)
endif
