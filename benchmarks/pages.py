"""100 turbines x 10 years on SQLite: python -m benchmarks.pages FOLDER

The farm is made in FOLDER, which takes 10 GB, unless it is there already.
"""

import sys
import time
from collections import defaultdict
from itertools import product
from pathlib import Path
from statistics import median

from benchmarks.common import command, forget_results
from benchmarks.large_farm import new_farm
from tests.monitor_ui.browsing import chromium, new_page, serving, settled
from windledger.monitor_ui.frame import PAGES

WITH_FILTERS = (
    "Overview",
    "Availability",
    "Stops",
    "Failures",
    "One turbine",
    "Wind and sea",
    "Costs",
    "Maintenance",
)
# Timed inside the page: Playwright's own waiting looks ever more rarely, up to once a second.
TIMED = """async ([query, text]) => {
    const one = query => document.querySelector(query), pause = () => new Promise(go => setTimeout(go, 10));
    const idle = () => one('[data-test-script-state="notRunning"]'), began = performance.now();
    let ran = false;
    const watch = new MutationObserver(() => { ran ||= !idle() });
    watch.observe(one('[data-test-script-state]'), {attributes: true});
    [...document.querySelectorAll(query)].find(link => link.textContent.endsWith(text)).click();
    do await pause();
    while (!ran || !idle() || one('[data-stale="true"], [data-testid="stSkeleton"]')
        || one('[data-testid="stPlotlyChart"]:not(:has(.main-svg))'));
    watch.disconnect();
    return (performance.now() - began) / 1000;
}"""
MOST_POINTS = """() => Math.max(0, ...[...document.querySelectorAll(".js-plotly-plot")].map(
    plot => plot._fullData.reduce((sum, t) => sum + (t.z ? t.z.length * t.x.length : t._length), 0)))"""


def availability(folder: Path) -> None:
    """With no kept result."""
    forget_results(folder)
    seconds, megabytes = command("availability", "--project", folder)
    print(f"Availability from scratch, with 53 M SCADA rows: {seconds:.1f} s, {megabytes:.0f} MB")


def page_times(*folders: Path) -> None:
    """From the click to the drawn page, in Chromium. Also after a change of period or turbine."""
    titles = [title for title, _ in PAGES.values()] + ["Fleet"] * (len(folders) > 1)
    times = {title: defaultdict(list) for title in titles}
    with chromium() as browser, serving(*folders) as url:
        page, began = new_page(browser), time.perf_counter()
        page.goto(url)
        settled(page)
        print(f"The first page, with the program's loading: {time.perf_counter() - began:.1f} s")
        page.wait_for_timeout(20_000)

        def click(query: str, text: str) -> float:
            page.wait_for_timeout(700)
            return page.evaluate(TIMED, [query, text])

        def turbine(name: str) -> float:
            box = page.get_by_test_id("stSidebar").get_by_role("combobox").last
            box.click()
            box.fill(name)
            return click('[role="option"]', name)

        for turn, title in product(range(4), [*titles[1:], titles[0]]):
            times[title]["warm" if turn else "cold"].append(
                click('[data-testid="stSidebarNav"] a', title)
            )
            times[title]["points"] = [page.evaluate(MOST_POINTS)]
        for number, title in enumerate(WITH_FILTERS[::-1]):
            click('[data-testid="stSidebarNav"] a', title)
            for preset in ("This budget year", "Last month", "7 days", "All"):
                times[title]["period"].append(click('[data-testid="stButtonGroup"] button', preset))
            times[title]["turbine"] = [turbine(f"T0{number}{last}") for last in (1, 2, 3)]
            turbine("All")
    for title, own in times.items():
        points = own.pop("points")[0]
        figures = (
            f"{name} {median(values):.2f} s (at most {max(values):.2f})"
            for name, values in own.items()
        )
        print(f"{title}: {', '.join(figures)}; {points:,} points")


def main(folder: Path) -> None:
    """Print every figure."""
    if not folder.exists():
        new_farm(folder, 100, 10)
        print(f"Import with 53 M SCADA rows: {command('import', '--project', folder)[0]:.0f} s")
    availability(folder)
    seconds, megabytes = command("run", "--once", "--project", folder)
    print(f"The first refresh: {seconds:.0f} s, {megabytes:.0f} MB")
    page_times(folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
