"""The scalar analyzer's tab."""

from sixport.gui.charts.quantities import INSERTION_LOSS, RETURN_LOSS
from sixport.gui.session import Session
from sixport.gui.views.base import View
from sixport.gui.views.sweeps import SweepView


def tabs(session: Session) -> list[View]:
    return [SweepView(session, "Scalar", [INSERTION_LOSS, RETURN_LOSS], smith=False)]
