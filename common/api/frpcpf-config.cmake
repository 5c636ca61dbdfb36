# For find_package(frpcpf), which gives the target frpcpf::frpcpf. It finds its prefix from its own place.
get_filename_component(_frpcpf_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET frpcpf::frpcpf)
    add_library(frpcpf::frpcpf SHARED IMPORTED)
    set_target_properties(frpcpf::frpcpf PROPERTIES
        IMPORTED_LOCATION "${_frpcpf_prefix}/lib/libfrpcpf.so.1"
        INTERFACE_INCLUDE_DIRECTORIES "${_frpcpf_prefix}/include")
endif()
set(frpcpf_FORTRAN_MODULE "${_frpcpf_prefix}/include/frpcpf.f90")
unset(_frpcpf_prefix)
