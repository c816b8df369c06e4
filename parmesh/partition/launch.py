"""Finding the MPI library, and checking that it is the one that launched this process."""

import os
from functools import cache
from typing import Any

from parmesh.errors import InputError

_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "MV2_COMM_WORLD_RANK", "SLURM_PROCID")


def launched_rank() -> int:
    """This process's number according to its launcher, known even when MPI does not start."""
    return _setting(_RANK_VARIABLES, 0)


def private_communicator(comm: Any) -> tuple[Any, Any]:
    """mpi4py's `MPI` and a duplicate of `comm` (None: all ranks), or (None, None) with no MPI library.

    The duplicate keeps our messages apart from the caller's. It is made once, and freed with `comm`.
    """
    mpi = _library()
    if comm is None:
        launched = _setting(_SIZE_VARIABLES, 1)
        if launched > 1 and mpi is None:
            raise InputError(
                f"{launched} processes were launched, but mpi4py finds no MPI library; load your "
                "cluster's MPI module, or install parmesh[mpich] and use the mpirun that comes with it"
            )
        if launched > 1 and mpi.COMM_WORLD.size == 1:
            raise InputError(
                f"{launched} processes were launched, but each is alone in its MPI world: the launcher "
                f"and the library ({mpi.get_vendor()[0]}) differ; use that library's own mpirun"
            )
        if mpi is None:
            return None, None
        comm = mpi.COMM_WORLD
    if mpi is None or not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
        raise InputError(f"comm must be an mpi4py intracommunicator that this rank belongs to, not {comm!r}")
    if comm.Get_attr(_duplicate_key()) is None:
        comm.Set_attr(_duplicate_key(), comm.Dup())
    return mpi, comm.Get_attr(_duplicate_key())


@cache
def _library() -> Any:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        return None
    return MPI


@cache
def _duplicate_key() -> int:
    return _library().Comm.Create_keyval(delete_fn=lambda comm, key, duplicate: duplicate.Free())


def _setting(variables: tuple[str, ...], default: int) -> int:
    values = (os.environ.get(name, "") for name in variables)
    return next((int(value) for value in values if value.isdigit()), default)
