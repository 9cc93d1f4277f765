import pytest

from statecanvas.app.theme import appearance
from statecanvas.app.window import MainWindow
from support.driver import Driver


@pytest.fixture
def drive(qtbot):
    """Opens a window on a scene."""
    drivers = []

    def open_window(scene=None, preferences=None):
        drivers.append(Driver(MainWindow(scene, preferences)))
        return drivers[-1]

    yield open_window
    if appearance().theme.dark or appearance().theme.presenting:
        appearance().choose(dark=False, presenting=False)
    for driver in drivers:
        driver.dispose()
