"""What a result and a plan have in common."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rmpss._tables.evaluations import NO_EVALUATIONS, Evaluations

if TYPE_CHECKING:
    from rmpss._result.model import Model


class Answer:
    """A best point, and the data that it came from."""

    x: Any
    names: Any
    _model: "Model | None" = None

    @property
    def named(self) -> Any:
        """`x`, with a dict from name to weight in place of each array whose weights have names."""
        return None if self.x is None else by_name(self.names, self.x)

    def plot_ternary(self, weights: Sequence[Any] | None = None, axes: Any = None) -> Any:
        """Draws the measurements and the server's model of them on a triangle, and returns the matplotlib Axes.

        Args:
            weights: Three weights of one simplex, by name or index; by default, the three largest at `x`. The others
                are held as they are there, and a measurement is drawn smaller the further it is from that.
            axes: Where to draw; by default, a new figure.
        """
        from rmpss._plots.ternary import draw_ternary

        return draw_ternary(axes, self._known_model().triangle(self.x, weights, self._own(), self._suggested()))

    def plot_predicted(self, axes: Any = None) -> Any:
        """Draws each measurement against what the model predicts without it, and returns the matplotlib Axes.

        The nearer they lie to the diagonal, the more the model can be trusted.
        """
        from rmpss._plots.predicted import draw_predicted

        return draw_predicted(axes, *self._known_model().held_out(self._own()))

    def _own(self) -> Evaluations:
        """What was measured beside `earlier`."""
        return NO_EVALUATIONS

    def _suggested(self) -> Sequence[Any]:
        return ()

    def _known_model(self) -> "Model":
        if self._model is None:
            raise ValueError("This result does not hold its problem and its evaluations, so it has no model to draw.")
        return self._model


def by_name(names: Any, point: Any) -> Any:
    if isinstance(names, dict):
        return {block: by_name(names[block], weights) for block, weights in point.items()}
    return point if names is None else dict(zip(names, point.tolist()))
