"""A fault on one rank raises on all, and the front can go on afterwards."""

import numpy as np
import pytest
from mpi4py import MPI

import parmesh
from parmesh import shapes

pytestmark = pytest.mark.mpi(min_size=8)
CULPRIT = MPI.COMM_WORLD.rank == 5


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda points: 1 / 0, "ZeroDivisionError"),
        (lambda points: points[1:], "shape"),
        (lambda points: points * np.nan, "NaN"),
        (lambda points: None, "NoneType"),
    ],
)
def test_a_bad_velocity(fault, message):
    front = parmesh.Front(shapes.sphere(200))
    with pytest.raises(parmesh.VelocityError, match=message):
        front.step(lambda points, t: fault(points) if CULPRIT and t > 0 else points, 0.1)
    assert front.time == 0
    assert front.step(lambda points, t: points, 0.1).time == 0.1


def test_a_bad_array():
    front = parmesh.Front(shapes.sphere(200))
    with pytest.raises(parmesh.VelocityError, match="shape"):
        front.step(front.points[CULPRIT:], 0.1)


@pytest.mark.parametrize(("dt", "message"), [(0.0, "greater than 0"), (0.2, "across the ranks")])
def test_a_bad_step(dt, message):
    with pytest.raises(parmesh.InputError, match=message):
        parmesh.Front(shapes.sphere(200)).step(parmesh.Enright(), dt if CULPRIT else 0.1)


def test_a_bad_mesh_on_rank_zero():
    fin = parmesh.Mesh(np.random.default_rng(0).random((5, 3)), [[0, 1, 2], [1, 0, 3], [0, 1, 4]])
    with pytest.raises(parmesh.InputError, match="non-manifold edge"):
        parmesh.Front(fin if MPI.COMM_WORLD.rank == 0 else None)


def test_the_triangle_limit():
    front = parmesh.Front(shapes.sphere(200), max_triangles=1000)
    with pytest.raises(parmesh.TriangleLimitError, match="1,000"):
        front.run(lambda points, t: points, 0.1, 3)


def test_an_unwritable_file():
    with pytest.raises(parmesh.InputError, match="does not exist"):
        parmesh.Front(shapes.sphere(200)).write("no/such/folder/end.vtu")


def test_the_callers_messages_are_left_alone():
    comm = MPI.COMM_WORLD
    request = comm.Isend(np.array([comm.rank]), (comm.rank + 1) % comm.size)
    parmesh.Front(shapes.sphere(200), comm=comm).run(lambda points, t: points, 0.1, 0.5)
    received = np.zeros(1, np.int64)
    comm.Recv(received, (comm.rank - 1) % comm.size)
    request.Wait()
    assert received[0] == (comm.rank - 1) % comm.size
