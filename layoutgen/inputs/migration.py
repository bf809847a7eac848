"""From each earlier format of the design file to the current one, drawing the same copper."""

from layoutgen.inputs.document import FORMAT, Document
from layoutgen.inputs.presets import STANDARD_CONNECTOR, connector_for
from layoutgen.inputs.sections import SubstrateSection

_THIN_BOARD_MM = 0.95  # format 1 had only one other default connector, for boards under this
_SINCE_FORMAT_2 = {"mask_thickness", "mask_er", "pour_gap", "lid"}


def migrated(document: Document, substrate: SubstrateSection) -> Document:
    """One that states no format is taken for the current one."""
    if float(document.get("format", FORMAT)) == FORMAT:
        return document
    board, profile = dict(document.get("board", {})), dict(document.get("profile", {}))
    thickness_mm = substrate.thickness_mm
    if thickness_mm >= _THIN_BOARD_MM and connector_for(thickness_mm) != STANDARD_CONNECTOR:
        board.setdefault("connector", STANDARD_CONNECTOR)
    covered = str(board.get("mask", "")).strip().lower() == "covered"
    by_impedance = profile.keys() & {"cells", "cell_length", "impedances"}
    if covered and by_impedance and not board.keys() & _SINCE_FORMAT_2:
        profile.setdefault("synthesis", "bare")
    tables = {name: table for name, table in (("board", board), ("profile", profile)) if table}
    return document | tables | {"format": FORMAT}
