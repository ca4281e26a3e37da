"""The interface of a sea."""

from abc import ABC, abstractmethod

from flexbuoy._base.component import Component
from flexbuoy._sea.waves import Waves


class Sea(Component, ABC):
    """Wave components. It knows nothing of bodies."""

    table = "sea"

    @abstractmethod
    def waves(self) -> Waves: ...
