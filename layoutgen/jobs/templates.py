"""`layoutgen new`."""

import os

from layoutgen.errors import InputError
from layoutgen.export.saving import save_file
from layoutgen.inputs import presets
from layoutgen.inputs.quantities import chosen


def list_templates() -> dict[str, str]:
    """Each template's name, with a line on what it is."""
    return {
        name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for name, path in presets.template_paths().items()
    }


def new(template: str, output: str | os.PathLike[str] | None = None, *, force: bool = False) -> str:
    """A template's commented design file, also written to `output` if one is named.

    A file that is already there is left alone or, with `force`, kept under another name.
    """
    paths = presets.template_paths()
    text = paths[chosen(template, paths, "", "template")].read_text(encoding="utf-8")
    if output is not None:
        if os.path.lexists(output) and not force:
            problem = "this file is already there. Choose another name, or add --force."
            raise InputError(os.fspath(output), "", problem)
        save_file(output, text.encode())
    return text
