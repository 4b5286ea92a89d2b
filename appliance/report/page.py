"""Fills a template and saves it as one self-contained HTML file."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from appliance.errors import BadInput
from appliance.report import wording
from appliance.store.atomic import make_folder, storage_faults, write_text
from appliance.store.run_info import software_version


def write_page(template: str, path: Path, *, simulated: bool, **values: Any) -> None:
    """Every template extends base.html, which needs `facts`: the lines of the page's header."""
    html = _environment().get_template(template).render(simulated=simulated, **values)
    with storage_faults(path):
        if path.exists() and not path.is_file():
            raise BadInput(f"{path} is not a file; name the report, such as report.html")
        make_folder(path.parent)
        write_text(path.resolve(), html, durable=not simulated)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("appliance.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(wording=wording, version=software_version())
    return environment
