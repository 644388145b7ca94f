"""Explorers: a slider in JupyterLab, and one still picture everywhere else."""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.figure import Figure

from edglab.lab import files, plots


def explore(name: str, draw: Callable[[Any], Figure], label: str, values: Sequence[Any], shown: Any) -> None:
    """Let the reader slide through ``values`` and see ``draw(value)``, starting at ``shown``.

    Under `edglab verify` there is no reader, so both ends of the slider are drawn directly, where an
    error cannot hide in a callback, and ``shown`` becomes the figure NAME.
    """
    if files.run_folder():
        draw(values[0])
        draw(values[-1])
        plots.show(draw(shown), name)
        return

    import ipywidgets
    from IPython.display import display

    slider = ipywidgets.SelectionSlider(
        options=list(values),
        value=shown,
        description=label,
        continuous_update=False,
        style={"description_width": "initial"},
        layout={"width": "32em"},
    )
    picture = ipywidgets.Image(value=plots.png(draw(shown), dpi=90), format="png")
    slider.observe(lambda change: setattr(picture, "value", plots.png(draw(change.new), dpi=90)), "value")
    display(ipywidgets.VBox([slider, ipywidgets.HBox([picture])]))
