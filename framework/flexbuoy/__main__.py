"""`python -m flexbuoy`."""

import sys

from flexbuoy._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
