"""`python -m fiblang` is the same as `fib`."""

import sys

from fiblang.cli import main

sys.exit(main())
