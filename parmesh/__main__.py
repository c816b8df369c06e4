"""python -m parmesh."""

import sys

from parmesh.cli.main import main

sys.exit(main())
