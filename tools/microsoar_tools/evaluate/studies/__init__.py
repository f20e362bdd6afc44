"""The programs behind single figures in the manual. Run each with `python -m`."""
