"""The exceptions that parmesh raises."""


class ParmeshError(Exception):
    """A failure that parmesh can explain. Under MPI it is raised on every rank."""


class InputError(ParmeshError, ValueError):
    """A mesh, file, option or velocity is unusable. The message gives the cause and the remedy."""


class VelocityError(InputError):
    """The velocity raised an exception, has the wrong shape, is not finite or tears the mesh."""


class TriangleLimitError(InputError):
    """Refinement would take the mesh past its triangle limit."""


class StoppedEarlyError(ParmeshError):
    """The command has saved a run that is not complete, and must exit."""
