import pytest
import shiboken6

from statecanvas.app.theme import appearance
from support.running import Rig


@pytest.fixture
def rig_for(qtbot):
    rigs = []

    def build(scene):
        rigs.append(Rig(scene))
        qtbot.waitExposed(rigs[-1])
        return rigs[-1]

    appearance().choose(dark=False, presenting=False)
    yield build
    for rig in rigs:
        rig.runner.shutdown()
        shiboken6.delete(rig)
    appearance().choose(dark=False, presenting=False)
