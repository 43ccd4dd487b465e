"""``python -m retailmethods``, for where the command is not on the PATH."""

import sys

from retailmethods.publishing.cli import main

if __name__ == "__main__":
    sys.exit(main())
