import logging

import pytest
from launching import mpirun


@pytest.fixture(scope="session")
def compiled():
    """Compile every kernel once, so that no test's time-out has to allow for it."""
    import parmesh

    for method in ("curvature", "quadric"):
        front = parmesh.Front(parmesh.Enright().sphere(300), method=method)
        front.run(parmesh.Enright(), 0.1, 1.0)
        front.run(parmesh.Enright(), 0.1, 3.0)


@pytest.fixture
def command(compiled, tmp_path):
    """Runs `parmesh` with these arguments in a fresh folder, alone or on some ranks."""

    def run(*arguments, ranks=None, **options):
        return mpirun(ranks, "-m", "parmesh", *arguments, cwd=tmp_path, **options)

    return run


@pytest.fixture(autouse=True)
def plain_logger():
    """Undo what running the command in this process does to the logger."""
    yield
    logger = logging.getLogger("parmesh")
    logger.handlers, logger.propagate = [], True
    logger.setLevel(logging.NOTSET)
