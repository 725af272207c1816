"""Failures: which components, how often, and whether that is changing."""

from datetime import datetime, timedelta
from functools import partial

from windledger.config.names import counted
from windledger.config.times import HOUR_S, YEAR_S, instant
from windledger.config.words import in_sentence, words
from windledger.pages import charts, colours
from windledger.pages.comparing import before
from windledger.pages.model import Chart, Link, Metric, Remarks, Section, Table
from windledger.pages.selection import Selection
from windledger.services.project.calendar import Period
from windledger.services.reliability.failures import failure_rates
from windledger.services.reliability.results import Failures
from windledger.services.work_orders.failure_history import FailureHistory, failure_history

_RATE = {
    "failures": "Failures|,d",
    "rate": "Per turbine-year|.4f",
    "lower": "At least|.4f",
    "upper": "At most|.4f",
}
_UPDATED = "The updated rate weighs the record against what was assumed."
_BELIEF = {"assumed": "Assumed|.4f", "updated": "Updated|.4f"}


def answer(view: Selection, found: Failures) -> str:
    """The rate in a sentence."""
    total = found.total
    text = (
        f"{counted(total.failures, 'failure')} from {view.span(found.start, found.end)}: "
        f"{total.rate:.2f} per turbine and year ({total.lower:.2f} to {total.upper:.2f} at "
        f"{found.confidence:.0%} confidence)."
    )
    if total.failures:
        top = found.components.iloc[0]
        text += f" The largest share, {top['share']:.0%}, falls on {in_sentence(top['component'])}."
    return text


def cusum(view: Selection, whole: Failures, picked: Failures) -> Chart:
    """The curve, with the picked period's slope and bounds, and the knee."""
    curve = whole.cusum
    shown = charts.thinned(curve)
    days = view.local(shown["time"]).dt.strftime("%Y-%m-%d")
    traces = [
        charts.line(
            [0, *shown["exposure_years"], whole.total.exposure_years],
            [0, *shown["failures"], len(curve)],
            "Failures so far",
            text=[
                "",
                *(
                    days
                    + " "
                    + shown["turbine"]
                    + " "
                    + shown["component"].map(words).astype("str")
                ),
                "",
            ],
            line={"shape": "hv"},
        )
    ]
    so_far = int((curve["time"] < picked.start).sum())
    begins = _years_until(view, whole.start, picked.start)
    x, total = [begins, begins + picked.total.exposure_years], picked.total

    def rising(rate: float) -> list[float]:
        return [so_far, so_far + rate * total.exposure_years]

    traces += [
        charts.band(x, rising(total.lower), rising(total.upper), "Bounds of the rate"),
        charts.line(x, rising(total.rate), "Rate in the picked period", colours.ORANGE, "dash"),
    ]
    if (knee := whole.steady.knee_time) and whole.start < knee < whole.end:
        at = _years_until(view, whole.start, knee)
        height, name = int((curve["time"] < knee).sum()), f"Proposed knee, {view.day(knee)}"
        marker = {"size": 13, "symbol": "diamond"}
        traces.append(charts.points([at], [height], name, colours.RED, marker=marker))
    title = "Failures against running time: the steeper, the more often"
    about = "This is the CUSUM curve. A straight stretch has a steady rate, and a knee is a change."
    return charts.chart(
        title, traces, f"Turbine-years of {whole.exposure_basis} time", "Failures", about=about
    )


def _years_until(view: Selection, start: datetime, end: datetime) -> float:
    exposure = failure_history(view.farm).exposure.clip(instant(start), instant(end))
    return (exposure.of(view.turbine) if view.turbine else exposure).years


def details(view: Selection, found: Failures) -> Section:
    """Everything about one period's rates."""
    parts, opened = found.components, partial(_jobs, view, found)
    section = Section(answer(view, found), [_metrics(view, found)], found.notes)

    if len(parts):
        top = parts.head(25)
        shares = (f"{share:.0%}" for share in top["share"].fillna(0).cumsum())
        names, links = top["component"].map(words), [opened(component=c) for c in top["component"]]
        own = colours.of_components(top["component"], view.components)
        bounds = charts.interval(top["rate"], top["lower"], top["upper"])
        rates = [
            charts.points(
                top["rate"], names, "Observed", error_x=bounds, marker={"size": 9}, links=links
            ),
            charts.points(top["updated"], names, "Updated", colours.GREEN, marker=_mark("x")),
        ]
        if top["assumed"].notna().any():
            mark = _mark("diamond-open")
            rates.append(charts.points(top["assumed"], names, "Assumed", colours.RED, marker=mark))
        rows = charts.listed(len(top))
        section.blocks += [
            charts.ranking(
                "What fails most, with the shares added up",
                names,
                top["failures"],
                "Failures",
                own,
                links,
                text=list(shares),
            ),
            charts.chart(
                "Observed against assumed", rates, "Per turbine-year", "", True, _UPDATED, **rows
            ),
        ]
    components, *others = tables(view, found)
    section.blocks += [components, Remarks("What the record says", found.findings), *others]
    return section


def _jobs(view: Selection, found: Failures, **more: str) -> Link:
    """To the failures that are counted."""
    start, end = (
        at.astimezone(view.zone) for at in (found.start, found.end - timedelta(seconds=1))
    )
    own = view.within(start.date(), end.date() + timedelta(1))
    return own.link("maintenance", only="failures", **more)


def tables(view: Selection, found: Failures) -> list[Table]:
    """The rates by component, repair class, year and turbine, and the lives of replaced parts."""
    years, opened = {"exposure_years": "Turbine-years|,.2f"}, partial(_jobs, view, found)
    component = {"component": "Component|words"}
    lives = component | {"failed": "Failed|d", "censored": "Still running|d"}
    lives |= {"shape": "Weibull shape|.2f", "shape_lower": "At least|.2f"}
    lives |= {"shape_upper": "At most|.2f", "scale_years": "Scale, years|.1f"}
    return [
        Table(
            "Rates by component",
            found.components,
            component | _RATE | {"share": "Share|.0%"} | _BELIEF | {"prior": "Prior|id"},
            link=lambda row: opened(component=row.component),
        ),
        Table(
            "By repair class",
            found.classes,
            component | {"repair_class": "Class|words"} | _RATE | _BELIEF,
            folded=True,
            link=lambda row: opened(component=row.component, **{"class": row.repair_class}),
        ),
        Table(
            "By year",
            found.years,
            {"year": "Year"} | years | _RATE,
            folded=True,
            link=lambda row: view.in_month(str(row.year)).link("maintenance", only="failures"),
        ),
        Table(
            "By turbine",
            found.turbines,
            {"turbine": "Turbine", **years, **_RATE, "above_fleet": "More than the fleet"},
            folded=True,
            link=lambda row: opened(turbine=row.turbine),
        ),
        Table(
            "Lives of replaced parts",
            found.lives,
            lives,
            folded=True,
            about="A Weibull shape above 1 means wear. By the scale's age, 63% have failed.",
        ),
    ]


def _metrics(view: Selection, found: Failures) -> list[Metric]:
    def part(of: Selection, period: Period) -> FailureHistory:
        history = failure_history(of.farm).clip(*period)
        return history.of(of.turbine) if of.turbine else history

    own = part(view, Period(instant(found.start), instant(found.end)))
    is_whole = own.exposure.extent == part(view, view.period).exposure.extent
    earlier = before(view, lambda of: part(of, of.period), lambda h: (*h.exposure.extent, 1.0))
    figures = {
        "Failure rate": (_rate, "Failures for each turbine and year."),
        "MTBF": (
            _mtbf,
            f"Mean time between failures: a turbine's {found.exposure_basis} time for each failure.",
        ),
        "MTTR": (_mttr, "Mean time to restore: from the stop to the restart, waiting included."),
    }
    return [
        Metric(
            label,
            of(own),
            about + (f" Before: {of(earlier).lower()}." if earlier and is_whole else ""),
        )
        for label, (of, about) in figures.items()
    ]


def _rate(part: FailureHistory) -> str:
    return f"{len(part.failures) / part.exposure.years:.2f}"


def _mtbf(part: FailureHistory) -> str:
    count = len(part.failures)
    return f"{part.exposure.years * YEAR_S / HOUR_S / count:,.0f} h" if count else "No failure"


def _mttr(part: FailureHistory) -> str:
    """Over the failures that have a stop which has ended."""
    hours = part.failures.loc[part.failures["status"] != "open", "downtime_hours"].dropna()
    if hours.empty:
        return "Not known"
    of = f", from {len(hours):,} of {len(part.failures):,}" * (len(hours) < len(part.failures))
    return f"{hours.mean():,.1f} h{of}"


def _mark(symbol: str) -> dict[str, object]:
    return {"symbol": symbol, "size": 9}


def failures(view: Selection) -> Section:
    """The selected period, with the slope of the steady stretch."""
    found = failure_rates(view.farm, view.period, turbine=view.turbine)
    start, end = max(found.start, found.steady.start), min(found.end, found.steady.end)
    steady = (
        failure_rates(view.farm, view.farm.calendar.period(start, end), turbine=view.turbine)
        if start < end
        else found
    )
    section = details(view, found)
    section.blocks.insert(0, cusum(view, found, steady))
    return section
