"""The Gerber job file, to revision 2023.06 of Ucamco's schema."""

import json
import uuid
from collections.abc import Mapping

from layoutgen.board.model import Board
from layoutgen.export.design_note import design_note
from layoutgen.export.gds import TIMESTAMP
from layoutgen.export.gerber import GerberFile
from layoutgen.inputs.design import Design
from layoutgen.inputs.stackup import Layer
from layoutgen.inputs.text import one_line
from layoutgen.version import __version__

# The job format spells two of the functions differently from the layer files.
_JOB_FUNCTIONS = {"Soldermask": "SolderMask", "Profile,NP": "Profile"}


def job_file(design: Design, board: Board, files: Mapping[str, GerberFile], remark: str) -> bytes:
    """`files` are by their names in the zip."""
    substrate, rules = design.substrate, design.rules
    software = {"Vendor": "layoutgen", "Application": "layoutgen", "Version": __version__}
    # Made from the name, so that it repeats; Gerber admits only versions 1 and 4.
    identity = uuid.UUID(bytes=uuid.uuid5(uuid.NAMESPACE_OID, design.title).bytes, version=4)
    pictured = {file.layer for file in files.values()}
    stack = [each for each in board.stackup.layers if each.kind == "dielectric" or each in pictured]
    materials = [_material(layer) for layer in stack]
    next(each for each in materials if each["Type"] == "Dielectric")["Notes"] = design_note(design)
    job = {
        "Header": {"GenerationSoftware": software, "CreationDate": TIMESTAMP.isoformat()},
        # No "ImpedanceControlled": a fab takes that as leave to change the widths.
        "GeneralSpecs": {
            "ProjectId": {"Name": design.title, "GUID": str(identity), "Revision": "1"},
            "Size": {"X": round(board.length, 4), "Y": round(board.breadth, 4)},
            "LayerNumber": board.stackup.coppers,
            "BoardThickness": substrate.thickness_mm,
            "Finish": one_line(design.board.finish),
            "Notes": remark,
        },
        "DesignRules": [
            {
                "Layers": "Outer",
                "PadToPad": rules.min_space_mm,
                "PadToTrack": rules.min_space_mm,
                "TrackToTrack": rules.min_space_mm,
                "MinLineWidth": rules.min_trace_mm,
            }
        ],
        "FilesAttributes": [_attributes(name, file) for name, file in files.items()],
        "MaterialStackup": materials,
    }
    return (json.dumps(job, indent=2, allow_nan=False) + "\n").encode("ascii")


def _attributes(name: str, file: GerberFile) -> dict[str, str]:
    function = file.function
    for ours, theirs in _JOB_FUNCTIONS.items():
        function = function.replace(ours, theirs)
    return {
        "Path": name,
        "FileFunction": function,
        "FilePolarity": file.polarity,
        "FileFormat": file.format,
    }


def _material(layer: Layer) -> dict[str, str | float]:
    side = layer.side.capitalize()
    match layer.kind:
        case "silk":
            return {"Type": "Legend", "Name": f"{side} Silk Screen"}
        case "mask":
            return {"Type": "SolderMask", "Name": f"{side} Solder Mask"}
        case "copper":
            return {"Type": "Copper", "Thickness": layer.thickness_mm, "Name": f"{side} copper"}
    return {
        "Type": "Dielectric",
        "Thickness": layer.thickness_mm,
        "Material": layer.material,
        "DielectricConstant": layer.er,
        "LossTangent": layer.tan_delta,
        "Name": "Prepreg" if layer.prepreg else "Core",
    }
