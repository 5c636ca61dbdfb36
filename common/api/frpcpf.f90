! libfrpcpf for Fortran; compile this file with your program. Each function is the C one of that name, which
! frpcpf(3) describes. Texts are Fortran's, and an output that is not wanted may be left out.
module frpcpf
    use, intrinsic :: iso_c_binding
    implicit none
    private :: text_at

    integer(c_int), parameter :: FRPCPF_OK = 0, FRPCPF_REFUSED = 2, FRPCPF_FAILED = 3
    integer(c_int), parameter :: FRPCPF_NODES = 0, FRPCPF_CELLS = 1, FRPCPF_FACES = 2, FRPCPF_POINTS = 3
    integer(c_int), parameter :: FRPCPF_TRIANGLE = 5, FRPCPF_POLYGON = 7, FRPCPF_QUAD = 9, FRPCPF_TET = 10
    integer(c_int), parameter :: FRPCPF_HEX = 12, FRPCPF_PRISM = 13, FRPCPF_PYRAMID = 14, FRPCPF_POLYHEDRON = 42

    interface
        type(c_ptr) function c_frpcpf_version() bind(c, name='frpcpf_version')
            import
        end function

        integer(c_int) function frpcpf_create(handle) bind(c)
            import
            type(c_ptr), intent(out) :: handle
        end function

        subroutine frpcpf_destroy(handle) bind(c)
            import
            type(c_ptr), value :: handle
        end subroutine

        type(c_ptr) function c_frpcpf_message(handle) bind(c, name='frpcpf_message')
            import
            type(c_ptr), value :: handle
        end function

        integer(c_int) function frpcpf_set_communicator(handle, communicator) bind(c)
            import
            type(c_ptr), value :: handle
            integer(c_int), value :: communicator
        end function

        integer(c_int) function c_frpcpf_set_option(handle, name, value) bind(c, name='frpcpf_set_option')
            import
            type(c_ptr), value :: handle
            character(kind=c_char), intent(in) :: name(*), value(*)
        end function

        integer(c_int) function frpcpf_set_mesh(handle, dimension, node_count, nodes, cell_count, &
            types, entry_count, entries) bind(c)
            import
            type(c_ptr), value :: handle
            integer(c_int), value :: dimension
            integer(c_int64_t), value :: node_count, cell_count, entry_count
            real(c_double), intent(in) :: nodes(*)
            integer(c_int), intent(in) :: types(*)
            integer(c_int64_t), intent(in) :: entries(*)
        end function

        integer(c_int) function frpcpf_set_open_faces(handle, length, flags) bind(c)
            import
            type(c_ptr), value :: handle
            integer(c_int64_t), value :: length
            integer(c_int), intent(in) :: flags(*)
        end function

        integer(c_int) function frpcpf_get_dimension(handle, dimension) bind(c)
            import
            type(c_ptr), value :: handle
            integer(c_int), intent(out) :: dimension
        end function

        integer(c_int) function frpcpf_get_count(handle, place, count) bind(c)
            import
            type(c_ptr), value :: handle
            integer(c_int), value :: place
            integer(c_int64_t), intent(out) :: count
        end function

        integer(c_int) function frpcpf_get_positions(handle, place, positions) bind(c)
            import
            type(c_ptr), value :: handle
            integer(c_int), value :: place
            real(c_double), intent(out), optional :: positions(*)
        end function

        integer(c_int) function frpcpf_get_measures(handle, volumes, face_counts, face_areas) bind(c)
            import
            type(c_ptr), value :: handle
            real(c_double), intent(out), optional :: volumes(*), face_areas(*)
            integer(c_int), intent(out), optional :: face_counts(*)
        end function

        integer(c_int) function c_frpcpf_set_shape(handle, formula) bind(c, name='frpcpf_set_shape')
            import
            type(c_ptr), value :: handle
            character(kind=c_char), intent(in) :: formula(*)
        end function

        integer(c_int) function frpcpf_set_fractions(handle, length, fractions) bind(c)
            import
            type(c_ptr), value :: handle
            integer(c_int64_t), value :: length
            real(c_double), intent(in) :: fractions(*)
        end function

        integer(c_int) function frpcpf_set_contact_angles(handle, length, degrees) bind(c)
            import
            type(c_ptr), value :: handle
            integer(c_int64_t), value :: length
            real(c_double), intent(in) :: degrees(*)
        end function

        integer(c_int) function frpcpf_set_normal_speed(handle, length, speeds) bind(c)
            import
            type(c_ptr), value :: handle
            integer(c_int64_t), value :: length
            real(c_double), intent(in) :: speeds(*)
        end function

        integer(c_int) function c_frpcpf_read(handle, path) bind(c, name='frpcpf_read')
            import
            type(c_ptr), value :: handle
            character(kind=c_char), intent(in) :: path(*)
        end function

        integer(c_int) function c_frpcpf_write(handle, path) bind(c, name='frpcpf_write')
            import
            type(c_ptr), value :: handle
            character(kind=c_char), intent(in) :: path(*)
        end function

        integer(c_int) function frpcpf_set_velocity(handle, place, length, values) bind(c)
            import
            type(c_ptr), value :: handle
            integer(c_int), value :: place
            integer(c_int64_t), value :: length
            real(c_double), intent(in) :: values(*)
        end function

        integer(c_int) function frpcpf_set_inflow(handle, length, fractions) bind(c)
            import
            type(c_ptr), value :: handle
            integer(c_int64_t), value :: length
            real(c_double), intent(in) :: fractions(*)
        end function

        integer(c_int) function frpcpf_advance(handle, interval) bind(c)
            import
            type(c_ptr), value :: handle
            real(c_double), value :: interval
        end function

        integer(c_int) function frpcpf_undo(handle) bind(c)
            import
            type(c_ptr), value :: handle
        end function

        integer(c_int) function frpcpf_get_time(handle, time) bind(c)
            import
            type(c_ptr), value :: handle
            real(c_double), intent(out) :: time
        end function

        integer(c_int) function frpcpf_get_fractions(handle, means, sharp) bind(c)
            import
            type(c_ptr), value :: handle
            real(c_double), intent(out), optional :: means(*), sharp(*)
        end function

        integer(c_int) function frpcpf_get_interface(handle, areas, centroids, normals, curvatures) bind(c)
            import
            type(c_ptr), value :: handle
            real(c_double), intent(out), optional :: areas(*), centroids(*), normals(*), curvatures(*)
        end function

        integer(c_int) function frpcpf_get_tension(handle, jumps) bind(c)
            import
            type(c_ptr), value :: handle
            real(c_double), intent(out) :: jumps(*)
        end function

        integer(c_int) function frpcpf_get_fluxes(handle, phase, volume) bind(c)
            import
            type(c_ptr), value :: handle
            real(c_double), intent(out), optional :: phase(*), volume(*)
        end function

        integer(c_int) function frpcpf_probe(handle, length, points, phi, normals, curvatures) bind(c)
            import
            type(c_ptr), value :: handle
            integer(c_int64_t), value :: length
            real(c_double), intent(in) :: points(*)
            real(c_double), intent(out), optional :: phi(*), normals(*), curvatures(*)
        end function

        integer(c_size_t) function c_frpcpf_length(text) bind(c, name='strlen')
            import
            type(c_ptr), value :: text
        end function
    end interface

contains

    function text_at(pointer) result(text)
        type(c_ptr), intent(in) :: pointer
        character(:), allocatable :: text
        character(kind=c_char), pointer :: letters(:)
        call c_f_pointer(pointer, letters, [c_frpcpf_length(pointer)])
        allocate (character(size(letters)) :: text)
        text = transfer(letters, text)
    end function

    function frpcpf_version() result(text)
        character(:), allocatable :: text
        text = text_at(c_frpcpf_version())
    end function

    function frpcpf_message(handle) result(text)
        type(c_ptr), intent(in) :: handle
        character(:), allocatable :: text
        text = text_at(c_frpcpf_message(handle))
    end function

    integer(c_int) function frpcpf_set_option(handle, name, value)
        type(c_ptr), intent(in) :: handle
        character(*), intent(in) :: name, value
        frpcpf_set_option = c_frpcpf_set_option(handle, trim(name)//c_null_char, trim(value)//c_null_char)
    end function

    integer(c_int) function frpcpf_set_shape(handle, formula)
        type(c_ptr), intent(in) :: handle
        character(*), intent(in) :: formula
        frpcpf_set_shape = c_frpcpf_set_shape(handle, trim(formula)//c_null_char)
    end function

    integer(c_int) function frpcpf_read(handle, path)
        type(c_ptr), intent(in) :: handle
        character(*), intent(in) :: path
        frpcpf_read = c_frpcpf_read(handle, trim(path)//c_null_char)
    end function

    integer(c_int) function frpcpf_write(handle, path)
        type(c_ptr), intent(in) :: handle
        character(*), intent(in) :: path
        frpcpf_write = c_frpcpf_write(handle, trim(path)//c_null_char)
    end function
end module
