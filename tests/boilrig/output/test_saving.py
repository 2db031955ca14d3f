"""The quick ways of saving a figure. The reference is matplotlib's own way."""

from io import BytesIO

import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image

from boilrig.output.figures import fonts, saving
from boilrig.output.figures.style import LOOK, drawn, new_figure

pytestmark = pytest.mark.real_figures


def figure_with(text):
    def draw():
        figure, (ax,) = new_figure(height=1.5)
        ax.plot([-1, 2], [3, 1], "o-")
        ax.set_xlabel(text)
        return figure

    return drawn(draw)


def test_the_png_has_matplotlibs_pixels_and_its_resolution():
    ours = Image.open(BytesIO(saving.png_and_pdf(figure := figure_with("Flux"))[0]))
    with mpl.rc_context(LOOK):
        figure.savefig(plain := BytesIO(), format="png", dpi=300)
    assert np.array_equal(ours, Image.open(plain))
    assert ours.info["dpi"] == pytest.approx((300, 300), abs=0.01)


def test_fonts_that_are_read_once_give_the_same_pdf_whatever_was_drawn_before(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    texts = [r"Żółć $\Delta T$ [°C]", "åäö ½ m²", r"Żółć $\dot m$"]  # some letters are composed of others
    quick = [saving.png_and_pdf(figure_with(text))[1] for text in texts]
    monkeypatch.setattr(fonts, "_copy_tables", lambda whole, font: None)
    assert quick == [saving.png_and_pdf(figure_with(text))[1] for text in texts]
