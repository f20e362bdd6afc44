import sys

from microsoar_tools.cli import main

sys.exit(main())
