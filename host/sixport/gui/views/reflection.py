"""The six-port's tabs."""

from sixport.gui.charts.quantities import GROUP_DELAY, IMPEDANCE, PHASE, RETURN_LOSS, VSWR
from sixport.gui.session import Session
from sixport.gui.views.base import View
from sixport.gui.views.circles import CircleView
from sixport.gui.views.sweeps import SweepView
from sixport.gui.views.tdr import FaultView


def tabs(session: Session) -> list[View]:
    return [
        SweepView(session, "Match", [RETURN_LOSS, VSWR], smith=True),
        SweepView(session, "Impedance and phase", [IMPEDANCE, PHASE, GROUP_DELAY], smith=True),
        FaultView(session),
        CircleView(session),
    ]
