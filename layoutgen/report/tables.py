"""Figures in words, the same on the terminal, in the report and on the page."""

from analysis.metrics import StopBand
from layoutgen.inputs.text import one_line
from layoutgen.prediction.power_rating import (
    MOST_FIELD_V_PER_MM,
    MOST_RISE_K,
    PowerRating,
    rating_of,
    three_digits,
)
from layoutgen.prediction.response import Response
from layoutgen.prediction.spec import Verdict
from layoutgen.units import gigahertz, to_ghz

_STOP_BANDS_LISTED = 4
NOTABLE_DB = 0.005


def figure_rows(response: Response, *, with_power: bool = True) -> list[tuple[str, str]]:
    """Labels and values."""
    figures, ceiling = response.figures, response.ceiling
    limit = f"{gigahertz(ceiling.frequency_hz, 3)} ({ceiling.reason})"
    rows = [("Model", response.model), ("Valid up to", f"{limit}; a ceiling, not a promise")]
    if any(finding.rule == "line-model-doubtful" for finding in response.findings):
        rows[1] = ("Valid up to", f"{limit} at best, and doubtful below that: see the warning")
    if response.frequency_error is not None:
        levels = f"{response.level_error_db:.2f} dB in the pass band, " * bool(figures.pass_bands)
        levels += f"{response.stop_error_db:.1f} dB down to -40 dB"
        rows.append(
            (
                "Solver's error",
                f"up to {100 * response.frequency_error:.2f} % in frequency, {levels}",
            )
        )
    both = figures.lower_cutoff_hz is not None
    for label, edge_hz in (
        ("Lower cut-off (-3 dB)", figures.lower_cutoff_hz),
        ("Upper cut-off (-3 dB)" if both else "Cut-off (-3 dB)", figures.cutoff_hz),
    ):
        if edge_hz is not None:
            rows.append((label, gigahertz(edge_hz) + _flag(edge_hz <= ceiling.frequency_hz)))
    for band in figures.pass_bands:
        flag = _flag(band.verified)
        rows += [
            ("Pass band", f"{to_ghz(band.low_hz):.4g} to {gigahertz(band.high_hz)}{flag}"),
            ("Insertion loss", f"{max(band.insertion_loss_db, 0):.2f} dB at worst{flag}"),
            ("Return loss", f"{min(band.return_loss_db, 300):.1f} dB at worst{flag}"),
        ]
        if band.group_delay_s is not None and band.group_delay_spread_s is not None:
            delay, spread = band.group_delay_s * 1e9, band.group_delay_spread_s * 1e9
            rows.append(("Group delay", f"{delay:.3f} ns, varying by {spread:.3f} ns{flag}"))
    if response.finish_loss_db >= NOTABLE_DB:
        finish = one_line(response.design.board.finish)
        rows.append(("Finish", f"{finish} may add up to {response.finish_loss_db:.2f} dB of loss"))
    listed = figures.stop_bands[:_STOP_BANDS_LISTED]
    rows += [("Stop band (-20 dB)", _stop_band(band, response)) for band in listed]
    if len(figures.stop_bands) > len(listed):
        rows.append(("More stop bands", f"{len(figures.stop_bands) - len(listed)}, in the JSON"))
    if not listed:
        rows.append(("Stop band (-20 dB)", "none in the sweep"))
    if peak := response.radiation_peak:
        rows.append(
            ("Radiated", f"up to {100 * peak[0]:.1f} % of the power, at {gigahertz(peak[1])}")
        )
    if with_power and (rating := rating_of(response)):
        rows += power_rows(rating)
    return rows


def spurious_rows(response: Response) -> list[tuple[str, str]]:
    """What the plot shows above the spec. It needs the outlook, so it goes only beside a plot."""
    outlook = response.outlook
    if band := outlook.spurious:
        turn = "falls to" if band.stops else "is back at"
        text = f"S21 {turn} {band.level_db:z.0f} dB near {gigahertz(band.frequency_hz, 3)}"
    else:
        text = f"none up to {gigahertz(min(outlook.top_hz, response.ceiling.frequency_hz), 3)}"
    return [("First spurious band", text)] if outlook.sought else []


def power_rows(rating: PowerRating) -> list[tuple[str, str]]:
    spot, gap = rating.hot_spot, rating.gap
    at = "at x = {:.1f}, y = {:.1f} mm".format
    heat = (
        f"{spot.rise_k:.1f} K above the ground plane (limit {MOST_RISE_K:g}), "
        f"{at(*spot.place_mm)} on copper {spot.width_mm:.2f} mm wide, "
        f"at {gigahertz(spot.frequency_hz)}"
    )
    most = three_digits(rating.most_power_w)
    rows = [
        ("Power", f"{rating.power_w:.4g} W; the first limit is reached at {most} W"),
        ("Hottest place", heat),
        ("Peak voltage", f"{three_digits(rating.peak_voltage_v)} V against the ground plane"),
    ]
    if gap:
        field = f"{gap.field_v_per_mm:.0f} V/mm (limit {MOST_FIELD_V_PER_MM:g})"
        rows.append(("Most stressed gap", f"{gap}, {field}, {at(*gap.place_mm)}"))
    return [*rows, ("Power assumes", "; ".join(rating.assumptions))]


def _stop_band(band: StopBand, response: Response) -> str:
    ceiling_hz = response.ceiling.frequency_hz
    low = gigahertz(band.low_hz) if band.low_hz else "the sweep's start"
    high = gigahertz(band.high_hz) if band.high_hz else "the sweep's end"
    text = f"{low} to {high}, {band.depth_db:.1f} dB at {gigahertz(band.deepest_hz)}"
    if not band.verified and (band.low_hz or 0) < ceiling_hz:
        return f"{text} (unverified above {gigahertz(ceiling_hz, 3)})"
    return text + _flag(band.verified)


def _flag(verified: bool) -> str:
    return "" if verified else " (unverified)"


def verdict_row(verdict: Verdict) -> tuple[str, str, str, str]:
    """Status, requirement, worst point and margin."""
    worst = f"worst {verdict.worst_db:.2f} dB at {gigahertz(verdict.worst_hz)}"
    margin = f"margin {verdict.margin_db:+.2f} dB"
    if verdict.error_db >= NOTABLE_DB:
        margin += f" ± {verdict.error_db:.2f}"
    if verdict.finish_db >= NOTABLE_DB:
        margin += f", or {verdict.margin_db - verdict.finish_db:+.2f} with the finish"
    return verdict.status.upper(), str(verdict.requirement), worst, margin
