"""`python -m mft`."""

import sys

from mft.cli import main

if __name__ == "__main__":
    sys.exit(main())
