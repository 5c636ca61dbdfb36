! Slides a disc through an open channel, with every function of the module, and prints what it finds.
program slide
    use frpcpf
    implicit none
    integer(c_int64_t), parameter :: n = 24
    type(c_ptr) :: handle
    real(c_double) :: nodes(2, 0:n, 0:n), centres(2, n*n), velocity(2, n*n), volumes(n*n), means(n*n), areas(n*n)
    real(c_double) :: fluxes(4, n*n), phi(1), curvature(1), time
    integer(c_int64_t) :: entries(5, n, n), i, j, count
    integer(c_int) :: types(n*n) = FRPCPF_QUAD, flags(4*n*n) = 1, dimension

    do j = 0, n
        do i = 0, n
            nodes(:, i, j) = real([i, j], c_double)/n
            if (i > 0 .and. j > 0) entries(:, i, j) = [4_c_int64_t, i + (j - 1)*(n + 1) + [0*n, 1 + 0*n, n + 2, n + 1]]
        end do
    end do
    call check(frpcpf_create(handle))
    if (frpcpf_set_communicator(handle, 0) /= FRPCPF_REFUSED) error stop
    print '(a)', frpcpf_message(handle), frpcpf_version()
    call check(frpcpf_set_option(handle, 'first-node', '1   '))
    call check(frpcpf_set_mesh(handle, 2, (n + 1)**2, nodes, n*n, types, 5*n*n, entries))
    call check(frpcpf_set_open_faces(handle, 4*n*n, flags))
    call check(frpcpf_get_dimension(handle, dimension))
    call check(frpcpf_get_count(handle, FRPCPF_CELLS, count))
    call check(frpcpf_get_positions(handle, FRPCPF_CELLS, centres))
    call check(frpcpf_get_measures(handle, volumes=volumes))
    call check(frpcpf_set_fractions(handle, count, merge(1d0, 0d0, centres(1, :) < 0.5)))
    call check(frpcpf_set_shape(handle, 'circle(0.3, 0.5, 0.2)'))
    call check(frpcpf_write(handle, 'start.nc'))
    call check(frpcpf_read(handle, 'start.nc'))
    velocity = spread([1d0, 0d0], 2, n*n)
    call check(frpcpf_set_velocity(handle, FRPCPF_CELLS, dimension*count, velocity))
    call check(frpcpf_advance(handle, 0.4d0))
    call check(frpcpf_get_time(handle, time))
    call check(frpcpf_get_fractions(handle, means))
    call check(frpcpf_get_interface(handle, areas))
    call check(frpcpf_get_fluxes(handle, phase=fluxes))
    call check(frpcpf_probe(handle, 2_c_int64_t, [0.7d0, 0.5d0], phi, curvatures=curvature))
    print *, sum(centres(1, :)*means)/sum(means), sum(areas), phi, curvature, &
        time*sum(fluxes(2, n/2::n))/sum(volumes*means)
    call frpcpf_destroy(handle)
contains
    subroutine check(status)
        integer(c_int), intent(in) :: status
        if (status == FRPCPF_OK) return
        print '(a)', frpcpf_message(handle)
        error stop
    end subroutine
end program
