"""`layoutgen yield`."""

import os
from dataclasses import asdict, dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.constants import Reals
from analysis.copper import Copper
from analysis.progress import Meter, Progress
from layoutgen.errors import InputError
from layoutgen.export.saving import PlotFormat, plot_format, require_writable, save_file
from layoutgen.inputs.design import DesignSource, load_in_model
from layoutgen.inputs.sections import Model
from layoutgen.prediction.response import Response, predict
from layoutgen.report.tables import verdict_row
from layoutgen.shown import Shown
from layoutgen.synthesis import copper_of
from layoutgen.tolerances.monte_carlo import (
    CONFIDENCE,
    Influence,
    MonteCarlo,
    by_surface,
    draw_samples,
    wilson_interval,
)

if TYPE_CHECKING:
    from layoutgen.report.notebook import View

_MOST_SAMPLES = 1_000_000
_PLOTTED_BOARDS, _PLOTTED_POINTS = 200, 801


class _Png(bytes):
    """A file that a notebook shows as a picture."""

    def _repr_png_(self) -> bytes:
        return bytes(self)

    def __repr__(self) -> str:
        return f"<PNG of {len(self)} bytes>"


@dataclass(frozen=True, eq=False)
class YieldResult(Shown):
    """`margins_db` has a row for each board, and a column for each of `nominal.verdicts`."""

    nominal: Response
    seed: int
    margins_db: Reals = field(repr=False)
    influences: tuple[Influence, ...]
    _study: MonteCarlo = field(repr=False)

    @property
    def samples(self) -> int:
        return len(self.margins_db)

    @property
    def passes(self) -> int:
        """A margin that is smaller than the solver's error is not counted."""
        return int((self.margins_db >= self._errors_db).all(axis=1).sum())

    @property
    def _errors_db(self) -> Reals:
        return np.array([verdict.error_at_limit_db for verdict in self.nominal.verdicts])

    @property
    def share(self) -> float:
        """Of the boards that meet every band, from 0 to 1."""
        return self.passes / self.samples

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % confidence interval of the share."""
        return wilson_interval(self.passes, self.samples)

    @property
    def verified(self) -> bool:
        """False if a band reaches above the model's ceiling, where the share means little."""
        top = max(verdict.requirement.high_hz for verdict in self.nominal.verdicts)
        return top <= self.nominal.ceiling.frequency_hz

    @property
    def share_with_finish(self) -> float:
        """The share if the finish adds all the loss that it may."""
        finish_db = [verdict.finish_db for verdict in self.nominal.verdicts]
        return float((self.margins_db >= self._errors_db + finish_db).all(axis=1).mean())

    @property
    def verdict(self) -> str:
        """The outcome in one sentence."""
        low, high = (100 * end for end in self.interval)
        doubt = "" if self.verified else ", but a band is unverified above the model's range"
        if self.share_with_finish < self.share:
            doubt += f"; the finish may lower that to {100 * self.share_with_finish:.1f} %"
        return (
            f"{100 * self.share:.1f} % of {self.samples} boards meet the spec in the "
            f"{self.nominal.model} model ({low:.1f} to {high:.1f} % at 95 % confidence){doubt}."
        )

    def plot(self, file_format: PlotFormat = "png") -> bytes:
        """The spread of the response over the first 200 boards, and each tolerance's cost."""
        content = self._view().picture.file(file_format)
        return _Png(content) if file_format == "png" else content

    def _view(self) -> "View":
        from layoutgen.report.notebook import View  # Matplotlib is slow to import
        from layoutgen.report.plots import yield_picture

        swept = self.nominal.frequency_hz
        frequency = np.linspace(swept[0], swept[-1], _PLOTTED_POINTS)
        drawn = draw_samples(min(self.samples, _PLOTTED_BOARDS), self.seed)
        with threadpool_limits(1):
            envelope = self._study.envelope_db(drawn, frequency)
        spread = (frequency, envelope, len(drawn))
        titled, bare = (
            yield_picture(self.nominal, verdict, spread, self.influences)
            for verdict in (self.verdict, "")
        )
        rows = [verdict_row(verdict) for verdict in self.nominal.verdicts]
        return View(self.verdict, "", titled, rows, self.nominal.findings, bare)

    def to_dict(self) -> dict[str, Any]:
        most = self.influences[0]
        bands = [
            verdict.to_dict()
            | {
                "yield": float((margins >= verdict.error_at_limit_db).mean()),
                "least_margin_db": float(margins.min()),
            }
            for verdict, margins in zip(self.nominal.verdicts, self.margins_db.T, strict=True)
        ]
        return {
            "name": self.nominal.design.name,
            "model": self.nominal.model,
            "yield": self.share,
            "yield_with_finish": self.share_with_finish,
            "interval": list(self.interval),
            "confidence": CONFIDENCE,
            "samples": self.samples,
            "passes": self.passes,
            "seed": self.seed,
            "verified": self.verified,
            "verdict": self.verdict,
            "nominal_meets_spec": self.nominal.meets_spec,
            "spec": bands,
            "matters_most": most.tolerance if most.margin_lost_db > 0 else None,
            "findings": [asdict(finding) for finding in self.nominal.findings],
            "influences": [asdict(influence) for influence in self.influences],
        }


def estimate_yield(
    design: DesignSource,
    output: str | os.PathLike[str] | None = None,
    *,
    model: Model | None = None,
    samples: int = 1000,
    seed: int = 0,
    progress: Progress | None = None,
) -> YieldResult:
    """The share of boards that meet the spec, as er, height, etch and loss vary in [tolerance].

    The plot is written to `output`, a PNG, SVG or PDF file, if one is named.
    """
    loaded = load_in_model(design, model)
    if not (isinstance(samples, Integral) and 1 <= int(samples) <= _MOST_SAMPLES):
        raise InputError("", "samples", f"{samples!r} is not allowed. Use 1 to {_MOST_SAMPLES}.")
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError("", "seed", f"{seed!r} is not allowed. Use a whole number, 0 or more.")
    if not loaded.spec:
        problem = "there is no band for a board to pass or fail. Add a [[spec]] table."
        raise InputError(loaded.origin, "spec", problem)
    if output is not None:
        require_writable(Path(output), loaded.inputs)
        plot_format(output)
    copper, meter = copper_of(loaded), Meter(progress)
    nominal = predict(loaded, copper, meter.part(0, 0.12))
    rest = meter.part(0.12 * nominal.solver.full_wave, 1)
    result = yield_round(nominal, copper, rest, samples, int(seed))
    meter(1, 1)
    if output is not None:
        save_file(output, result.plot(plot_format(output)))
    return result


def yield_round(
    nominal: Response, copper: Copper, meter: Meter, samples: int = 1000, seed: int = 0
) -> YieldResult:
    """For a design that is predicted already."""
    solving = 0.14 if nominal.solver.full_wave else 0.0
    made = solving * (5 if by_surface(nominal, copper) else 1)
    with threadpool_limits(1):
        study = MonteCarlo.of(nominal, copper, meter.part(0, made))
        if solving:
            study, findings = study.calibrated(copper, meter.part(made, 6 * solving))
            nominal = replace(nominal, findings=(*nominal.findings, *findings))
        margins = study.margins_db(draw_samples(samples, seed), meter.part(6 * solving, 1))
        return YieldResult(nominal, seed, margins, study.influences(), study)
