import sys

from wetgas_unc.cli import script

sys.exit(script())
