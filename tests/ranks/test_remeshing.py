import numpy as np
import pytest
from mpi4py import MPI
from scenarios import REMESHINGS, bits
from teams import team

import parmesh

pytestmark = pytest.mark.mpi(min_size=8)


@pytest.mark.parametrize("name", REMESHINGS)
def test_any_number_of_ranks_gives_the_bits_of_one(name):
    (mesh, options), results = REMESHINGS[name], []
    for size in (1, 2, 3, 4, 8) if name == "tolerance" else (1, 4):
        with team(size) as comm:
            if comm is not None:
                results.append(bits(parmesh.remesh(mesh if comm.rank == 0 else None, comm=comm, **options)))
    assert len(results) >= (2 if MPI.COMM_WORLD.rank == 7 else 0)
    assert all(result == results[0] for result in results)


def test_a_metric_that_fails_on_one_rank_fails_on_all():
    def metric(points):
        return np.full(len(points), np.nan if MPI.COMM_WORLD.rank == 5 else 0.3)

    with pytest.raises(parmesh.InputError, match="nan"):
        parmesh.remesh(parmesh.shapes.sphere(200), metric=metric)
