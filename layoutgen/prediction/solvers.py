"""The models behind one interface. `SOLVERS` lists them by name."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from analysis.cascade import (
    PAPER_SLICES_PER_CELL,
    Slices,
    cascade,
    converged_slices,
    feed_impedances,
    paper_slices,
    slice_count,
)
from analysis.constants import Complexes, Reals
from analysis.copper import Copper, Strip
from analysis.cross_section import CrossSection
from analysis.fullwave.limits import CannotMesh, ProblemTooLarge
from analysis.microstrip import IdealMicrostrip
from analysis.progress import Progress
from analysis.validity import Ceiling, port_ceiling, single_mode_ceiling, walls_shift
from layoutgen import caps
from layoutgen.board.frame import frame_round
from layoutgen.errors import InputError
from layoutgen.findings import Finding
from layoutgen.inputs.design import Design
from layoutgen.inputs.sections import Model
from layoutgen.prediction.cautions import (
    formula_cautions,
    gain_caution,
    lands_caution,
    layer_cautions,
    line_model_caution,
    trusted_up_to,
)
from layoutgen.prediction.launches import behind_lands, lands_matter, with_grounds
from layoutgen.synthesis import strip_of
from layoutgen.units import from_mm

if TYPE_CHECKING:
    from analysis.fullwave.current import SurfaceCurrent
    from analysis.fullwave.error import Error
    from analysis.fullwave.sweep import Sweep


class SParameters(NamedTuple):
    s: Complexes  # (frequencies, 2, 2), between the copper's ports
    radiated: Reals | None = None  # share of the power incident at port 1
    findings: tuple[Finding, ...] = ()
    by_finish: Reals | None = None  # the fall in |S21|^2 for each ohm on the finished faces


@dataclass(frozen=True)
class Solver(ABC):
    """One model, on a design's substrate and at its refinement."""

    design: Design

    name: ClassVar[Model]
    full_wave: ClassVar[bool] = False  # and so too slow to search with
    may_be_slow: ClassVar[bool] = False  # it is full wave, or may choose that
    lossy: ClassVar[bool] = True

    @abstractmethod
    def solve(
        self, copper: Copper, frequency: Reals, progress: Progress | None = None
    ) -> SParameters:
        """At rising frequencies. Copper that the model cannot take is an `InputError`."""

    @abstractmethod
    def ceiling(self, copper: Copper) -> Ceiling:
        """Above it, a band is unverified."""

    def rough(self, copper: Copper, frequency: Reals) -> Complexes:
        """S that will do for a look, if that is quicker to find."""
        return self.solve(copper, frequency).s

    def chosen_for(self, copper: Copper, top_hz: float) -> "Solver":
        """The solver that does the work up to `top_hz`: this one, unless it chooses another."""
        return self

    def after(self, refusal: InputError, copper: Copper) -> "Solver":
        """What stands in when the chosen solver refuses. Nothing does for one that was named."""
        raise refusal

    def cautions(self, copper: Copper, top_hz: float) -> Iterator[Finding]:
        """What the model cannot vouch for, up to the highest frequency that matters."""
        yield from ()

    def error(
        self, copper: Copper, frequency: Reals, s: Complexes, progress: Progress | None = None
    ) -> "Error | None":
        """Of the result `s` at dense frequencies, if the model can estimate it."""
        return None

    def includes_lands(self, copper: Copper, top_hz: float) -> bool:
        """The connectors' ground lands, with their vias."""
        return False

    def current(self, copper: Copper, frequency: float, top_hz: float) -> "SurfaceCurrent | None":
        """On the copper, if the model knows it."""
        return None

    @property
    def cross_section(self) -> CrossSection:
        return self.design.cross_section

    def slices(self, strip: Strip, top_hz: float, coarsening: float = 1.0) -> Slices:
        """For the matrix method, which also stands in for a slow model in searches and yields."""
        fineness = self.design.analysis.refinement * coarsening
        return converged_slices(strip, self.cross_section.substrate, top_hz, fineness)


class LineSolver(Solver):
    """The matrix method, with dispersion and loss."""

    name: ClassVar[Model] = "line"

    def solve(
        self, copper: Copper, frequency: Reals, progress: Progress | None = None
    ) -> SParameters:
        strip, line, top = strip_of(self.design, copper), self.cross_section, float(frequency[-1])
        count = slice_count(strip, line.substrate, top, self.design.analysis.refinement)
        if count > caps.SLICES or count * len(frequency) > caps.SLICES_TIMES_POINTS:
            problem = (
                f"{count} slices by {len(frequency)} frequencies is over the limit ({caps.SLICES} "
                f"slices, {caps.SLICES_TIMES_POINTS:.0e} in product). Use fewer points or cells, "
                "or a lower stop frequency."
            )
            raise InputError(self.design.origin, "sweep", problem)
        ports = copper.port_impedances or feed_impedances(strip, line, frequency)
        return SParameters(cascade(self.slices(strip, top), line, frequency, ports))

    def ceiling(self, copper: Copper) -> Ceiling:
        return single_mode_ceiling(strip_of(self.design, copper), self.cross_section.substrate)

    def cautions(self, copper: Copper, top_hz: float) -> Iterator[Finding]:
        strip = strip_of(self.design, copper)
        yield from formula_cautions(self.design, strip)
        if doubt := self._doubt(copper, top_hz):
            yield doubt

    def _doubt(self, copper: Copper, top_hz: float) -> Finding | None:
        """Why full wave would be the better model, if it would."""
        design, strip = self.design, strip_of(self.design, copper)
        return line_model_caution(design, strip, top_hz) or lands_caution(design, copper)


class PaperSolver(LineSolver):
    """The matrix method as the paper has it: ideal lines, and equal slices in each cell."""

    name = "paper"
    lossy = False

    @property
    def cross_section(self) -> CrossSection:
        return IdealMicrostrip(self.design.substrate.in_si())

    def cautions(self, copper: Copper, top_hz: float) -> Iterator[Finding]:
        yield from layer_cautions(self.design)
        yield from super().cautions(copper, top_hz)

    def slices(self, strip: Strip, top_hz: float, coarsening: float = 1.0) -> Slices:
        per_cell = round(PAPER_SLICES_PER_CELL * self.design.analysis.refinement)
        return paper_slices(strip, self.cross_section.substrate, top_hz, per_cell)


class FullWaveSolver(Solver):
    """The method of moments. It is imported late, as SciPy is slow to load."""

    name = "fullwave"
    full_wave = may_be_slow = True

    def solve(
        self, copper: Copper, frequency: Reals, progress: Progress | None = None
    ) -> SParameters:
        swept = self._swept(copper, frequency, 1.0, progress)
        return SParameters(
            swept.s, swept.radiated, tuple(gain_caution(swept.gain)), swept.by_finish
        )

    def rough(self, copper: Copper, frequency: Reals) -> Complexes:
        from analysis.fullwave.error import COARSENING

        return self._swept(copper, frequency, COARSENING, None).s

    def error(
        self, copper: Copper, frequency: Reals, s: Complexes, progress: Progress | None = None
    ) -> "Error":
        from analysis.fullwave.error import COARSENING, estimated_error, thickness_shift

        coarse = self._swept(copper, frequency, COARSENING, progress).s
        unseen = thickness_shift(copper, self.cross_section.substrate.thickness)
        if self.design.board.lid_mm:
            frame = frame_round(self.design, copper)
            unseen += walls_shift(self.cross_section, from_mm(min(frame.length, frame.breadth)))
        return estimated_error(frequency, s, coarse, unseen)

    def includes_lands(self, copper: Copper, top_hz: float) -> bool:
        launch = self.design.launch
        if self.design.board.pour_gap_mm:  # of which they are a part
            return bool(launch and not launch.relieved and copper.port_impedances)
        return lands_matter(self.design, copper, top_hz)

    def ceiling(self, copper: Copper) -> Ceiling:
        return port_ceiling(max(port.width for port in copper.ports), self.cross_section.substrate)

    def current(self, copper: Copper, frequency: float, top_hz: float) -> "SurfaceCurrent":
        from analysis.fullwave import model

        with self._blaming("analysis.current_at"):
            return model.current(self._whole(copper, top_hz), self.cross_section, frequency, top_hz)

    def _whole(self, copper: Copper, top_hz: float) -> Copper:
        """With any pour, and with the lands where they matter and the planar solver is used."""
        from analysis.fullwave.model import strip_for_solver

        if self.design.board.pour_gap_mm:
            return with_grounds(self.design, copper)
        alone = strip_for_solver(copper, self.cross_section, top_hz)
        matter = self.includes_lands(copper, top_hz)
        return with_grounds(self.design, copper) if matter and not alone else copper

    def _swept(
        self, copper: Copper, frequency: Reals, coarsening: float, progress: Progress | None
    ) -> "Sweep":
        from analysis.fullwave import model
        from analysis.fullwave.sweep import made_passive

        design, top = self.design, float(frequency[-1])
        whole, refinement = self._whole(copper, top), design.analysis.refinement * coarsening
        with self._blaming("analysis.model"):
            swept = model.solve(
                whole,
                self.cross_section,
                frequency,
                refinement=refinement,
                progress=progress,
                shares=coarsening == 1,
            )
            if whole.strip is None or not self.includes_lands(copper, top):
                return swept
            return replace(
                swept, s=made_passive(behind_lands(design, whole.strip, frequency, swept.s))
            )

    @contextmanager
    def _blaming(self, field: str) -> Iterator[None]:
        """Turns a refusal or a failure into an error in the design."""
        try:
            yield
        except ProblemTooLarge as error:
            raise InputError(self.design.origin, field, str(error)) from None
        except CannotMesh as error:
            raise InputError(self.design.origin, "profile", str(error)) from None
        except ArithmeticError as error:
            mend = "Lower sweep.stop, or change refinement."
            problem = f"the full-wave solver failed ({error}). {mend}"
            raise InputError(self.design.origin, field, problem) from None


class AutoSolver(LineSolver):
    """The line model where it is good to 1 % in frequency, and full wave elsewhere."""

    name = "auto"
    may_be_slow = True

    def chosen_for(self, copper: Copper, top_hz: float) -> Solver:
        line, full_wave = LineSolver(self.design), FullWaveSolver(self.design)
        if copper.strip is None or self.cross_section.substrate.enclosed:
            return full_wave
        if self._doubt(copper, top_hz):
            return full_wave
        reach_hz = min(top_hz, full_wave.ceiling(copper).frequency_hz)
        return full_wave if line.ceiling(copper).frequency_hz < reach_hz else line

    def after(self, refusal: InputError, copper: Copper) -> Solver:
        if copper.strip is None:
            raise refusal
        return DoubtedLineSolver(self.design, refusal.problem)


@dataclass(frozen=True)
class DoubtedLineSolver(LineSolver):
    """The line model where full wave was wanted and cannot run. What is in doubt is unverified."""

    refusal: str

    def ceiling(self, copper: Copper) -> Ceiling:
        single_mode = super().ceiling(copper)
        if self.cross_section.substrate.enclosed:
            return Ceiling(0.0, "the line model's error is not known beside a pour or under a lid")
        good_hz = trusted_up_to(
            self.design, strip_of(self.design, copper), single_mode.frequency_hz
        )
        return min(single_mode, Ceiling(good_hz, "where the line model becomes doubtful"))

    def cautions(self, copper: Copper, top_hz: float) -> Iterator[Finding]:
        message = f"full wave is needed, and the line model stands in for it: {self.refusal}"
        yield Finding("warning", "no-full-wave", "analysis.model", message, "")


SOLVERS: dict[str, type[Solver]] = {
    AutoSolver.name: AutoSolver,
    PaperSolver.name: PaperSolver,
    LineSolver.name: LineSolver,
    FullWaveSolver.name: FullWaveSolver,
}


def solver_of(design: Design) -> Solver:
    return SOLVERS[design.analysis.model](design)


def solved(
    design: Design, copper: Copper, frequency: Reals, progress: Progress | None
) -> tuple[Solver, SParameters]:
    """In the design's model, with the solver that gave the result."""
    named = solver_of(design)
    solver = named.chosen_for(copper, float(frequency[-1]))
    try:
        return solver, solver.solve(copper, frequency, progress)
    except InputError as refusal:
        solver = named.after(refusal, copper)
    return solver, solver.solve(copper, frequency)
