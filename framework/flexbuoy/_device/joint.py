"""The interface of a joint."""

from abc import ABC, abstractmethod

import attrs

from flexbuoy._base import fields
from flexbuoy._base.arrays import Array
from flexbuoy._base.component import Component


@attrs.frozen(kw_only=True)
class Joint(Component, ABC):
    """The base of a joint, which holds some motions of one body against another, or the ground.

    Subclass it with `@attrs.frozen(kw_only=True)`, set `type_name`, declare its keys with
    `flexbuoy.fields`, and write `held`. `flexbuoy.testing.check_joint` tests it.
    """

    table = "joints"

    body: str | None = fields.text(
        "Name of the body that it holds; needless if there is only one", default=None
    )
    against: str | None = fields.text(
        "Name of the body that it ties that one to; by default the ground", default=None
    )
    point: tuple[float, ...] | None = fields.vector(
        "In the device's axes; by default the body's centre of mass", "m"
    )

    @abstractmethod
    def held(self) -> Array:
        """Give the motions that are held at zero, as independent rows (k, 6).

        A row weighs the shifts of `point` along x, y and z (m), and then the turns about those
        axes (rad). They are of `body` less `against`, in axes that are fixed to `against`. So a
        ball joint is `np.eye(6)[:3]`, and a hinge about y is `np.eye(6)[[0, 1, 2, 3, 5]]`.
        """
