"""A figure as the bytes of its PNG and PDF files."""

import os
import struct
import zlib
from collections.abc import Callable
from io import BytesIO
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from numpy.typing import NDArray

from boilrig.output.figures.fonts import fonts_read_once
from boilrig.output.figures.style import LOOK, drawn

PNG_DPI = 300
_FOR_FILES: dict[Any, Any] = {
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "pdf.use14corefonts": False,
    "savefig.bbox": None,  # a "tight" box of the user's own settings would change the width
}
_NO_LAYOUT: dict[Any, Any] = {"figure.autolayout": False, "figure.constrained_layout.use": False}


def _png(pixels: NDArray[np.uint8]) -> bytes:
    """Return RGBA pixels as a PNG file. Pillow's filters take twice as long, and make a plot no smaller."""

    def chunk(kind: bytes, body: bytes) -> bytes:
        return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)

    (height, width, _), per_metre, packer = pixels.shape, round(PNG_DPI / 0.0254), zlib.compressobj(3)
    rows = [packer.compress(b"\0" + row.tobytes()) for row in pixels]  # each starts with its filter's number
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))
        + chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, 1))
        + chunk(b"IDAT", b"".join([*rows, packer.flush()]))
        + chunk(b"IEND", b"")
    )


def _keep_label_places(figure: Figure) -> None:
    """Leave each axis's label where it was last drawn. To place it again, all the ticks would be measured."""
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            place = (axis.label.get_transform() - ax.transAxes).transform(axis.label.get_position())
            axis.set_label_coords(*place)


def png_and_pdf(figure: Figure) -> tuple[bytes, bytes]:
    """Return the figure's two files. The figure's layout is fixed from then on."""
    with mpl.rc_context(LOOK | _FOR_FILES | _NO_LAYOUT), fonts_read_once():
        canvas = FigureCanvasAgg(figure)
        figure.set_dpi(PNG_DPI)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)  # with any engine, even "none", savefig draws twice
        figure.savefig(os.devnull, format="rgba", dpi=PNG_DPI)  # the canvas keeps the pixels
        png, pdf = _png(np.asarray(canvas.renderer.buffer_rgba())), BytesIO()
        _keep_label_places(figure)
        FigureCanvasPdf(figure).print_figure(pdf, format="pdf", dpi=600, metadata={"CreationDate": None})
    return png, pdf.getvalue()


def files_of(draw: Callable[[], Figure], columns: int | None, simulated: bool) -> tuple[bytes, bytes]:
    """Return the PNG and the PDF of the figure that `draw` builds."""
    return png_and_pdf(drawn(draw, columns, simulated=simulated))
