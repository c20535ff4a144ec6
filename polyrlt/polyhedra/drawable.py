"""The method `plot`, for everything that has a picture."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from polyrlt.algebra.numbers import Number
from polyrlt.algebra.parse import Inequalities, Variables
from polyrlt.algebra.polynomial import Values
from polyrlt.base.pace import timed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@timed
class Drawable:
    """What has a picture. As the first base class, it is what a type checker sees in a list of mixed sets."""

    def plot(
        self,
        ax: Axes | None = None,
        *,
        keep: Variables | None = None,
        at: Values | None = None,
        labels: bool | None = None,
        lines: Inequalities = (),
        points: bool = True,
        shadow: bool | None = None,
        window: Iterable[Iterable[Number]] | None = None,
        view: tuple[float, float] | None = None,
        title: str = "",
        side_by_side: bool = False,
        directed: bool | None = None,
    ) -> Axes:
        """Draw it with matplotlib, and return the axes. The arguments are those of `polyrlt.draw`."""
        from polyrlt.plot import draw

        return draw(
            self,
            ax,
            keep=keep,
            at=at,
            labels=labels,
            lines=lines,
            points=points,
            shadow=shadow,
            window=window,
            view=view,
            title=title,
            side_by_side=side_by_side,
            directed=directed,
        )
