"""Filling the templates of the report and the worksheet."""

from typing import Any

from bnsample.plots.canvas import require_plot
from bnsample.rendering.blocks import as_html
from bnsample.rendering.svg import as_svg


def filled(template: str, **values: Any) -> str:
    require_plot()
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bnsample.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    # These two escape what they are given.
    environment.globals.update(as_html=as_html, as_svg=as_svg)
    return environment.get_template(template).render(**values)
