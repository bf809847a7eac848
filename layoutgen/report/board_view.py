"""How the finished board looks from above, and its drawing as SVG."""

from collections.abc import Iterable

from shapely import Polygon

from layoutgen.board.model import Board
from layoutgen.findings import Finding
from layoutgen.polygons import polygons, regions, vertices
from layoutgen.report.markup import fill_in

_MASK, _COPPER_UNDER_MASK, _LAMINATE = "#17603f", "#2f8a5d", "#e6dfc3"
_COPPER, _SILK, _HOLE = "#c8873a", "#ffffff", "#20262d"


def coats(board: Board) -> list[tuple[str, list[Polygon]]]:
    """Colours and their shapes, to be painted in this order."""
    mask = board.image("top", "mask")
    bare = board.top.merged.intersection(mask.merged)
    return [
        (_MASK, [board.outline]),
        (_COPPER_UNDER_MASK, board.top.shapes),
        (_LAMINATE, mask.shapes),
        (_COPPER, regions(polygons(bare))),
        (_SILK, board.image("top", "silk").shapes),
        (_HOLE, board.artwork["DRILL"]),
    ]


def board_drawing(board: Board, findings: Iterable[Finding]) -> str:
    unit = max(board.length, 2.5 * board.breadth) / 100  # sizes of text and lines follow the board

    def path(shape: Polygon) -> str:
        points = (f"{x:.3f} {board.breadth - y:.3f}" for x, y in vertices(shape).tolist())
        return f"M{' '.join(points)}z"

    return fill_in(
        "board.svg",
        board=board,
        unit=unit,
        coats=[(colour, "".join(map(path, shapes))) for colour, shapes in coats(board)],
        marks=[finding for finding in findings if finding.place_mm],
    )
