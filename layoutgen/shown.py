"""What lets a result show itself in a notebook."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from layoutgen.report.notebook import View


class Shown:
    def _view(self) -> "View":
        from layoutgen.report.notebook import view_of  # Matplotlib is slow to import

        return view_of(self)

    def _repr_html_(self) -> str:
        return self._view().html()


class Plotted(Shown):
    def plot(self) -> "Figure":
        """Its picture, as a pyplot figure to show, add to or save."""
        return self._view().picture.figure()
