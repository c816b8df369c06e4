"""Recording a front as it moves."""

import os
from pathlib import Path

from parmesh.front.front import Front
from parmesh.io.series import SeriesFiles
from parmesh.partition.whole import in_id_order


class Series:
    """An XDMF time series of a front, which all ranks write in slices. Its methods are collective.

    A series that is already at `path` continues: its frames after the front's step are deleted, so a
    restart repeats none. A front at step 0 starts it afresh.

    Raises:
        InputError: if `path` does not end in .xdmf, cannot be written, or holds something else.
    """

    def __init__(self, path: str | os.PathLike[str], front: Front) -> None:
        self._front = front
        self._files = SeriesFiles(front._stepper.part.world, Path(path), front.diagnostics.step)

    def append(self) -> None:
        """Add the front as it is now, unless this step has its frame."""
        stepper, state = self._front._stepper, self._front.diagnostics
        if state.step > self._files.last_step:
            self._files.append(in_id_order(stepper.part), stepper.labels.dimension, state.step, state.time)
