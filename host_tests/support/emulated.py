"""The images for emulated boards: folders in MICROSOAR_IMAGES, named like PYBV11-ulab-1.28."""

import os
import re
from pathlib import Path

import pytest


def images(pattern):
    """Those that match, as a test's parameters; or one that skips."""
    folder = os.environ.get("MICROSOAR_IMAGES")
    paths = sorted(Path(folder).iterdir()) if folder else []
    found = [pytest.param(path, id=path.name) for path in paths if re.fullmatch(pattern, path.name)]
    skip = pytest.mark.skip(reason=f"MICROSOAR_IMAGES has no image that matches {pattern}")
    return found or [pytest.param(None, id="absent", marks=skip)]
