import pytest

from microsoar_tools.evaluate.campaign.rules import Judge
from support.rig import Rig


@pytest.fixture
def rig():
    """Makes rigs, and checks afterwards that the firmware swallowed no exception unasked."""
    made = []

    def make(*args, **setup):
        made.append(Rig(*args, **setup))
        return made[-1]

    yield make
    for flight in made:
        assert not [rule for rule in Judge(flight).broken if rule.startswith(("raised", "sent"))]
