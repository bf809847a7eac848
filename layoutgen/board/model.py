"""A board as plain geometry: mm, from its lower left corner, on the grid of its files."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from analysis.copper import Port
from layoutgen.board.frame import Frame
from layoutgen.board.relief import Relief
from layoutgen.inputs.stackup import Kind, Layer, Side, Stackup
from layoutgen.polygons import GRID, circle

if TYPE_CHECKING:
    from layoutgen.board.pour import Pour

# A via lies in a ground land, a short in the circuit, and a stitch joins grounds anywhere else.
Role = Literal["signal", "ground", "via", "short", "stitch", "mount"]
Artwork = dict[str, list[Polygon]]  # outlines by layer name, with "OUTLINE" and "DRILL"


@dataclass(frozen=True)
class Pad:
    """A rectangular land, or the round pad of a hole. `x` and `y` are its centre."""

    role: Role
    x: float
    y: float
    size_x: float
    size_y: float
    drill: float = 0.0  # every hole is plated and joins the ground plane

    @property
    def round(self) -> bool:
        return self.role not in ("signal", "ground")

    @property
    def shape(self) -> Polygon:
        if self.round:
            return circle(self.x, self.y, self.size_x)
        half_x, half_y = self.size_x / 2, self.size_y / 2
        return shapely.box(self.x - half_x, self.y - half_y, self.x + half_x, self.y + half_y)


@dataclass(frozen=True)
class LayerImage:
    """What is drawn on one layer. Regions have no holes. On a mask, the shapes are openings."""

    regions: tuple[Polygon, ...] = ()
    pads: tuple[Pad, ...] = ()

    @cached_property
    def shapes(self) -> list[Polygon]:
        """The layer as outlines alone, without the pads that lie inside another shape."""
        shapes = list(self.regions)
        shapely.prepare(shapes)
        for pad in self.pads:
            core = pad.shape.buffer(-1e-5, join_style="mitre")
            if not shapely.covers(shapes, core).any():
                shapes.append(pad.shape)
        return shapes

    @property
    def merged(self) -> BaseGeometry:
        return shapely.union_all(self.shapes)


@dataclass(frozen=True)
class Board:
    frame: Frame
    stackup: Stackup
    images: Mapping[Layer, LayerImage]  # of each of `stackup.drawn`
    ports: tuple[Port, ...]  # as places on the board, in mm
    reliefs: tuple[Relief | None, ...]  # of each port
    circuit: BaseGeometry  # the top copper as finished, without the ground lands and the pour
    drawn_circuit: BaseGeometry  # the same with the etch compensation
    filter_span: tuple[float, float]  # the x of the profile's two ends
    pour: "Pour | None"

    @property
    def length(self) -> float:
        """Along x."""
        return self.frame.length

    @property
    def breadth(self) -> float:
        return self.frame.breadth

    def image(self, side: Side, kind: Kind) -> LayerImage:
        """Of an outer layer."""
        return next(
            i for layer, i in self.images.items() if (layer.side, layer.kind) == (side, kind)
        )

    @property
    def top(self) -> LayerImage:
        return self.image("top", "copper")

    @property
    def pour_regions(self) -> tuple[Polygon, ...]:
        """As drawn, with the etch compensation."""
        return tuple(each for each in self.top.regions if not each.intersects(self.circuit))

    @property
    def outline(self) -> Polygon:
        return self.frame.outline

    @property
    def axis(self) -> float:
        return self.breadth / 2

    @property
    def holes(self) -> list[Pad]:
        return [pad for pad in self.top.pads if pad.drill]

    def is_grounded(self, piece: Polygon) -> bool:
        """Whether a via shorts this piece of the circuit."""
        shorts = [(hole.x, hole.y) for hole in self.holes if hole.role == "short"]
        return bool(shorts) and piece.intersects(shapely.multipoints(shorts))

    def ports_on(self, shape: BaseGeometry) -> list[int]:
        """Their numbers, from 1."""
        places = enumerate(shapely.points([port[:2] for port in self.ports]), 1)
        return [number for number, place in places if shape.dwithin(place, GRID)]

    @cached_property
    def artwork(self) -> Artwork:
        drills = [circle(hole.x, hole.y, hole.drill) for hole in self.holes]
        layers = {layer.name: image.shapes for layer, image in self.images.items()}
        return layers | {"OUTLINE": [self.outline], "DRILL": drills}
