/* A bubble with surfactant crosses a periodic box. The grid is cut along y, in C order with two ghost layers.
 *
 *     mpicc client.c $(parmesh bindings --cflags --libs) -o client && mpirun -n 2 ./client
 */
#include <mpi.h>
#include <parmesh.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 16, GHOSTS = 2, STEPS = 12 };

static void check(int code) {
    if (code == PARMESH_OK) return;
    fprintf(stderr, "%s\n", parmesh_last_error());
    MPI_Finalize(); /* Every rank has the same code. */
    exit(1);
}

static parmesh_array allocate(int rows) {
    int n = N + 2 * GHOSTS, ny = rows + 2 * GHOSTS;
    return parmesh_c_order(calloc((size_t)n * ny * n, sizeof(double)), n, ny, n, GHOSTS);
}

static double *at(parmesh_array a, int i, int j, int k) {
    return a.data + (i + GHOSTS) * a.strides[0] + (j + GHOSTS) * a.strides[1] + k + GHOSTS;
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    int comm = MPI_Comm_c2f(MPI_COMM_WORLD), first = rank * N / ranks, rows = (rank + 1) * N / ranks - first;

    parmesh_array velocity[3], force[3], fractions = allocate(rows), distances = allocate(rows);
    for (int axis = 0; axis < 3; axis++) velocity[axis] = allocate(rows), force[axis] = allocate(rows);
    for (int i = 0; i < N; i++)
        for (int j = 0; j < rows; j++)
            for (int k = 0; k < N; k++) {
                double y = (first + j + 0.5) / N, z = (k + 0.5) / N;
                *at(velocity[0], i, j, k) = 4 * y * (1 - y) + z / 4;
            }

    parmesh_grid grid;
    parmesh_front front;
    parmesh_state state;
    parmesh_options options = {.conserved = "surfactant"};
    check(parmesh_grid_create(comm, (int[]){N, N, N}, (double[]){0, 0, 0}, (double[]){1, 1, 1}, (int[]){0, first, 0},
                              (int[]){N, rows, N}, (int[]){1, 0, 0}, 1, &grid));
    check(parmesh_front_from_spheres(comm, (double[]){0.75, 0.5, 0.5}, (double[]){0.25}, 1, 400, &options, &front));
    check(parmesh_get_state(front, &state));
    double *surfactant = malloc(state.points * sizeof(double));
    for (int p = 0; p < state.points; p++) surfactant[p] = 1;
    check(parmesh_set_field(front, "surfactant", 1, surfactant, state.points));

    for (int step = 0; step < STEPS; step++) {
        check(parmesh_step_on_grid(front, grid, velocity, NULL, PARMESH_DIVERGENCE_FREE, 1.0 / 32));
        check(parmesh_wrap(front, grid));
        check(parmesh_volume_fractions(front, grid, fractions));
        check(parmesh_spread_tension(front, grid, 0.5, "surfactant", PARMESH_PESKIN, force));
    }

    parmesh_body bubble;
    double total, probe[3] = {0.25, 0.625, 0.375}, fraction, distance, pull[3];
    check(parmesh_get_state(front, &state));
    check(parmesh_get_bodies(front, NULL, 0, &bubble, 1));
    check(parmesh_get_totals(front, "surfactant", &total, 1));
    check(parmesh_signed_distance(front, grid, 3, distances));
    check(parmesh_interpolate(grid, &fractions, 1, PARMESH_TRILINEAR, probe, 1, &fraction, 1));
    check(parmesh_interpolate(grid, &distances, 1, PARMESH_TRILINEAR, probe, 1, &distance, 1));
    check(parmesh_interpolate(grid, force, 3, PARMESH_TRILINEAR, probe, 1, pull, 3));
    if (rank == 0) {
        printf("triangles %lld\nvolume %.17g\n", (long long)state.triangles, bubble.volume);
        printf("centroid %.17g %.17g %.17g\n", bubble.centroid[0], bubble.centroid[1], bubble.centroid[2]);
        printf("surfactant %.17g\nfraction %.17g\ndistance %.17g\n", total, fraction, distance);
        printf("force %.17g %.17g %.17g\n", pull[0], pull[1], pull[2]);
    }

    check(parmesh_front_destroy(&front));
    check(parmesh_grid_destroy(&grid));
    for (int axis = 0; axis < 3; axis++) free(velocity[axis].data), free(force[axis].data);
    free(fractions.data), free(distances.data), free(surfactant);
    return MPI_Finalize();
}
