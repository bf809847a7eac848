"""The zip keeps the Gerber specification, and avoids what has broken other people's orders."""

import json
import re
import uuid
from datetime import datetime

import gerbonara
import numpy as np
import pytest
import shapely

import layoutgen
from layoutgen.export.fab_package import order_remark
from tests.export.boards import BOARDS, FOUR_LAYERS, SHORT, quick
from tests.export.readers import gerbonara_layer, gerbonara_shapes, holes, quietly, strictly

FUNCTIONS = {
    "GTL": "Copper,L1,Top",
    "GBL": "Copper,L2,Bot",
    "GTS": "Soldermask,Top",
    "GBS": "Soldermask,Bot",
    "GTO": "Legend,Top",
    "GKO": "Profile,NP",
}


def layer_texts(output):
    return [output.member(extension).read_text("ascii") for extension in FUNCTIONS]


def assert_sound_contours(text):
    for body in re.findall(r"G36\*\n(.*?)G37\*", text, re.DOTALL):
        x, y, code = np.array(re.findall(r"X(-?\d+)Y(-?\d+)D0(\d)\*", body), dtype=int).T
        assert code.tolist() == [2] + [1] * (len(code) - 1)  # one contour, so no hole
        assert (x[0], y[0]) == (x[-1], y[-1])
        assert np.hypot(np.diff(x), np.diff(y)).min() > 0
        assert shapely.Polygon(np.column_stack([x, y])).is_valid


@pytest.mark.parametrize("name", quick(BOARDS))
def test_contours_are_closed_and_valid_on_the_files_grid(made, name):
    texts = layer_texts(made(name))
    assert "G36*" in texts[0]
    for text in texts:
        assert_sound_contours(text)


def test_points_closer_than_the_grid_leave_no_repeat_or_spike(unpack, tmp_path):
    points = [[0, 3], [5, 3], [5.0000002, 3.0000002], [9, 3], [9.0000001, 6], [9.0000003, 3]]
    design = SHORT | {"profile": {"shape": "table", "points": [*points, [15, 3]]}}
    output = unpack(layoutgen.build(design, tmp_path, force=True))
    assert_sound_contours(output.member("GTL").read_text())


@pytest.mark.parametrize("name", ["short", "stepped", "mounted", "plain", "commands"])
def test_commands_are_plain_and_in_the_specifications_order(made, name):
    plain = r"%ADD\d+(C,[\d.]+|R,[\d.]+X[\d.]+)\*%|(X\d+Y\d+D0[123]|D\d\d|G01|G3[67])\*|%LPD\*%"
    for text in layer_texts(made(name)):
        lines = [line for line in text.splitlines() if not line.startswith(("G04", "%T"))]
        assert (lines[:2], lines[-1]) == (["%MOMM*%", "%FSLAX46Y46*%"], "M02*")
        assert [line for line in lines[2:-1] if not re.fullmatch(plain, line)] == []
        before_drawing = re.split(r"\nX|\nG36", text)[0]
        assert re.search(r"G01\*.*%ADD10C.*\nD10\*", before_drawing, re.DOTALL)


@pytest.mark.parametrize("name", ["short", "stepped"])
def test_the_outline_is_a_closed_path_of_a_round_pen(made, name):
    output = made(name)
    lines = strictly(gerbonara.GerberFile.open, output.member("GKO")).objects
    assert all(isinstance(line.aperture, gerbonara.apertures.CircleAperture) for line in lines)
    starts, ends = [(a.x1, a.y1) for a in lines], [(a.x2, a.y2) for a in lines]
    assert ends == starts[1:] + starts[:1]
    assert shapely.Polygon(starts).equals(output.board.outline)
    assert min(starts) == (0, 0)


@pytest.mark.parametrize(("name", "form"), [("short", "G04 #@! {}*\n"), ("commands", "%{}*%\n")])
def test_x2_layers_carry_the_required_attributes(made, name, form):
    for extension, function in FUNCTIONS.items():
        text = made(name).member(extension).read_text()
        polarity = "Negative" if function.startswith("Soldermask") else "Positive"
        assert form.format(f"TF.FileFunction,{function}") in text
        assert form.format(f"TF.FilePolarity,{polarity}") in text
        assert form.format("TF.SameCoordinates,Original") in text


def test_pads_are_flashes_that_state_their_function(made):
    layer = strictly(gerbonara.GerberFile.open, made("commands").member("GTL"))
    flashes = [item for item in layer.objects if isinstance(item, gerbonara.graphic_objects.Flash)]
    functions = [dict(flash.aperture.attrs)[".AperFunction"] for flash in flashes]
    assert functions == [("ConnectorPad",)] * 6 + [("ViaPad",)] * 16
    assert gerbonara_shapes(made("commands").member("GTL")) == gerbonara_shapes(
        made("short").member("GTL")
    )


def test_plain_rs274x_has_no_attributes_even_in_comments(made):
    output = made("plain")
    for text in (*layer_texts(output), output.member("DRL").read_text()):
        assert not re.search(r"#@!|%T|T[FAOD]\.", text)
    assert gerbonara_shapes(output.member("GTL")) == gerbonara_shapes(made("short").member("GTL"))


@pytest.mark.parametrize("name", quick(n for n in BOARDS if n not in ("bare", "stepped")))
def test_holes_sit_in_the_middle_of_their_pads(made, name):
    output = made(name)
    text = output.member("DRL").read_text()
    assert "\nMETRIC\n" in text
    assert all(re.fullmatch(r"X\d+\.\d+Y\d+\.\d+", hole) for hole in re.findall(r"X.*", text))
    drilled = holes(output.member("DRL"))
    assert len(drilled) == len(output.board.holes) > 0
    for extension in ("GTL", "GBL"):
        shapes = gerbonara_shapes(output.member(extension))
        centres = shapely.centroid(shapes)
        for x, y, diameter in drilled:
            hole = shapely.Point(x, y)
            pad = shapes[shapely.distance(centres, hole).argmin()]
            assert pad.centroid.distance(hole) < 1e-5
            assert pad.exterior.distance(hole) >= diameter / 2 + 0.15


@pytest.mark.parametrize("name", ["short", "stepped", "plain"])
def test_gerbonara_finds_every_layer_of_the_zip(made, name):
    stack = strictly(gerbonara.LayerStack.open, made(name).file("-gerber.zip"))
    found = {key: layer.original_path.suffix for key, layer in stack.graphic_layers.items()}
    assert found == {
        ("top", "copper"): ".GTL",
        ("bottom", "copper"): ".GBL",
        ("top", "mask"): ".GTS",
        ("bottom", "mask"): ".GBS",
        ("top", "silk"): ".GTO",
        ("mechanical", "outline"): ".GKO",
    }
    assert len(list(stack.drill_layers)) == (name != "stepped")


def test_a_mask_with_no_opening_is_sent_and_explained(made, tmp_path):
    output = made("stepped")
    assert gerbonara_layer(output.member("GTS")).is_empty
    assert gerbonara_layer(output.member("GBS")).area == pytest.approx(2 * 3 * 8)
    assert quietly("gerbv", "-x", "png", "-o", tmp_path / "mask.png", output.member("GTS")) == ""
    notes = output.member("md").read_text()
    assert "top solder mask file is empty" in notes
    assert "file is empty" not in made("bare").member("md").read_text()
    assert "DRL" not in notes


def test_the_notes_say_what_to_order(made):
    output = made("uniform-s2130")
    notes = output.member("md").read_text()
    for fact in ("S2130", "2.07 mm", "35 um", "ENIG", "16 x 0.5 mm", "do not alter widths"):
        assert fact in notes
    narrowest = float(re.search(r"Narrowest feature: +([\d.]+) mm", notes)[1])
    (line,) = layoutgen.width([100], "S2130")
    assert narrowest == pytest.approx(line.width_mm, abs=0.001)
    assert all(path.name in notes for path in output.unzipped.iterdir() if path.suffix != ".md")


def test_the_remark_is_one_short_line_at_the_top_of_the_notes(made):
    remarks = {}
    for name in ("short", "mounted", "stepped", "uniform-s2130"):
        output = made(name)
        remarks[name] = remark = order_remark(output.result.design, output.board)
        assert re.fullmatch(r"[ -~]{100,200}", remark)
        assert output.member("md").read_text().splitlines()[2].strip() == remark
        assert json.loads(output.member("gbrjob").read_text())["GeneralSpecs"]["Notes"] == remark
    for words in ("do not alter widths", "FR4", "port edges", "thieving", "Mask opening"):
        assert words in remarks["short"]
    assert "S2130" in remarks["uniform-s2130"]
    assert [name for name in remarks if "no etch compensation" in remarks[name]] == ["mounted"]
    assert [name for name in remarks if "whole top side" in remarks[name]] == ["stepped"]


@pytest.mark.parametrize("mask", ["open", "covered"])
def test_the_remark_with_the_most_requests_is_still_short(mask):
    board = {"mask": mask, "etch_compensation": "20 um"}
    result = layoutgen.check(SHORT | FOUR_LAYERS | {"board": board})
    remark = order_remark(result.design, result.board)
    assert "cut-outs" in remark
    assert len(remark) < 200


def types_by_key(value, key=""):
    if isinstance(value, dict):
        return {pair for name, each in value.items() for pair in types_by_key(each, name)}
    if isinstance(value, list):
        return {pair for each in value for pair in types_by_key(each, key)}
    return {(key, "string" if isinstance(value, str) else "number")}


@pytest.mark.parametrize("name", ["short", "stepped"])
def test_the_job_file_has_only_keys_of_ucamcos_schema_with_their_types(made, name):
    """By revision 2023.06, which forbids other keys in most places."""
    strings = """Vendor Application Version CreationDate Name GUID Revision Finish Notes Layers Path
        FileFunction FilePolarity FileFormat Type Material"""
    numbers = """X Y LayerNumber BoardThickness PadToPad PadToTrack TrackToTrack MinLineWidth
        Thickness DielectricConstant LossTangent"""
    allowed = {(key, "string") for key in strings.split()}
    allowed |= {(key, "number") for key in numbers.split()}
    job = json.loads(made(name).member("gbrjob").read_text())
    assert types_by_key(job) == allowed
    assert all((made(name).unzipped / file["Path"]).exists() for file in job["FilesAttributes"])


def test_the_job_file_describes_the_zip(made):
    output = made("uniform-s2130")
    job = json.loads(output.member("gbrjob").read_text("ascii"))
    assert datetime.fromisoformat(job["Header"]["CreationDate"]).tzinfo
    specs = job["GeneralSpecs"]
    assert (specs["Size"]["X"], specs["LayerNumber"], specs["BoardThickness"]) == (122, 2, 2.07)
    listed = {entry.pop("Path"): entry for entry in job["FilesAttributes"]}
    assert listed.keys() == {output.member(extension).name for extension in [*FUNCTIONS, "DRL"]}
    assert listed[output.member("DRL").name]["FileFunction"] == "Plated,1,2,PTH"
    core = job["MaterialStackup"][3]
    assert (core["DielectricConstant"], core["LossTangent"]) == (4.8, 0.016)
    assert uuid.UUID(specs["ProjectId"]["GUID"]).version in (1, 4)
    assert [layer.get("Thickness") for layer in job["MaterialStackup"][2:5]] == [0.035, 2, 0.035]
