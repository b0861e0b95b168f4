"""`draftmpi`, on a machine where ranks cannot share memory."""

import sys

from draftmpi.cli import main
from draftmpi.driver.mpi import window

if __name__ == "__main__":
    window._BACKING += "/missing"
    sys.exit(main())
