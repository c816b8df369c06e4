! A bubble with surfactant crosses a periodic box. The grid is cut along z, with one ghost layer.
!
!     mpifort client.f90 $(parmesh bindings --cflags --libs) -o client && mpirun -n 2 ./client
program client
  use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
  use mpi
  use parmesh
  implicit none
  integer, parameter :: n = 16, steps = 12
  real(dp), parameter :: probe(3, 1) = reshape([0.25_dp, 0.625_dp, 0.375_dp], [3, 1])
  character(*), parameter :: line = "(a, *(1x, es24.16e3))"
  real(dp), allocatable, target :: u(:, :, :, :), f(:, :, :, :), fractions(:, :, :), distances(:, :, :)
  real(dp) :: y, z, total(1), fraction(1), distance(1), pull(3, 1)
  type(parmesh_grid) :: grid
  type(parmesh_front) :: front
  type(parmesh_state) :: state
  type(parmesh_body) :: bubbles(1)
  type(parmesh_array) :: velocity(3), force(3)
  integer :: rank, ranks, first, last, j, k, step, ierror

  call MPI_Init(ierror)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, ierror)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, ierror)
  first = rank * n / ranks + 1
  last = (rank + 1) * n / ranks

  allocate (u(0:n + 1, 0:n + 1, first - 1:last + 1, 3), source=0.0_dp)
  allocate (f, source=u)
  allocate (fractions(n, n, first:last), distances(n, n, first:last))
  do k = first, last
    do j = 1, n
      y = (j - 0.5_dp) / n
      z = (k - 0.5_dp) / n
      u(:, j, k, 1) = 4 * y * (1 - y) + z / 4
    end do
  end do
  velocity = [(parmesh_view(u(:, :, :, k), ghosts=1), k=1, 3)]
  force = [(parmesh_view(f(:, :, :, k), ghosts=1), k=1, 3)]

  call check(parmesh_grid_create(MPI_COMM_WORLD, [n, n, n], [0.0_dp, 0.0_dp, 0.0_dp], [1.0_dp, 1.0_dp, 1.0_dp], &
                                 [1, 1, first], [n, n, last - first + 1], [.true., .false., .false.], .true., grid))
  call check(parmesh_front_from_spheres(MPI_COMM_WORLD, reshape([0.75_dp, 0.5_dp, 0.5_dp], [3, 1]), [0.25_dp], 400, &
                                        front, parmesh_options(conserved="surfactant")))
  call check(parmesh_get_state(front, state))
  call check(parmesh_set_field(front, "surfactant", spread(1.0_dp, 1, state%points)))

  do step = 1, steps
    call check(parmesh_step_on_grid(front, grid, velocity, 1.0_dp / 32))
    call check(parmesh_wrap(front, grid))
    call check(parmesh_volume_fractions(front, grid, parmesh_view(fractions)))
    call check(parmesh_spread_tension(front, grid, 0.5_dp, force, field="surfactant", kernel=PARMESH_PESKIN))
  end do

  call check(parmesh_get_state(front, state))
  call check(parmesh_get_bodies(front, bubbles))
  call check(parmesh_get_totals(front, "surfactant", total))
  call check(parmesh_signed_distance(front, grid, 3.0_dp, parmesh_view(distances)))
  call check(parmesh_interpolate(grid, parmesh_view(fractions), probe, fraction, PARMESH_TRILINEAR))
  call check(parmesh_interpolate(grid, parmesh_view(distances), probe, distance, PARMESH_TRILINEAR))
  call check(parmesh_interpolate(grid, force, probe, pull, PARMESH_TRILINEAR))
  if (rank == 0) then
    print "(a, 1x, i0)", "triangles", state%triangles
    print line, "volume", bubbles(1)%volume
    print line, "centroid", bubbles(1)%centroid
    print line, "surfactant", total
    print line, "fraction", fraction
    print line, "distance", distance
    print line, "force", pull
  end if

  call check(parmesh_front_destroy(front))
  call check(parmesh_grid_destroy(grid))
  call MPI_Finalize(ierror)

contains

  subroutine check(code)
    integer, intent(in) :: code
    if (code == PARMESH_OK) return
    write (error_unit, "(a)") parmesh_last_error()
    call MPI_Finalize(ierror)  ! Every rank has the same code.
    stop 1
  end subroutine
end program
