"""The parts from which couplers are composed."""

from flexbuoy._dynamics.fluid import Fluid
from flexbuoy._dynamics.march import March
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.response import Response, respond, steady_state

__all__ = ["Fluid", "March", "Model", "Response", "respond", "steady_state"]
