"""``python -m neurocy``, which is the same as the command ``neurocy``."""

import sys

from neurocy.cli import main

if __name__ == "__main__":
    sys.exit(main())
