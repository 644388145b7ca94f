import IPython.display
import pytest

from edglab.lab import explorers, plots


def draw(height):
    fig, ax = plots.figure("A line", size=(2, 2))
    ax.plot([0, 1 / height])
    return fig


@pytest.fixture
def displayed(monkeypatch):
    shown = []
    monkeypatch.setattr(IPython.display, "display", lambda thing, **_: shown.append(thing))
    return shown


def test_moving_the_slider_redraws_the_picture(displayed):
    explorers.explore("line", draw, "height", [1, 2, 3], shown=2)
    slider, (picture,) = displayed[0].children[0], displayed[0].children[1].children
    assert picture.value == plots.png(draw(2), dpi=90)
    slider.value = 3
    assert picture.value == plots.png(draw(3), dpi=90) != plots.png(draw(2), dpi=90)


def test_without_a_reader_there_is_a_still_picture_and_errors_surface(displayed, monkeypatch, tmp_path):
    monkeypatch.setenv("EDGLAB_OUT", str(tmp_path))
    explorers.explore("line", draw, "height", [1, 2, 3], shown=2)
    assert displayed[0].data == (tmp_path / "figures" / "line.png").read_bytes()
    with pytest.raises(ZeroDivisionError):
        explorers.explore("line", draw, "height", [0, 1, 2], shown=2)
