import sys

from wetgas_unc.cli import main

sys.exit(main())
