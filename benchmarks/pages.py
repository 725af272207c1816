"""100 turbines x 10 years on SQLite: python -m benchmarks.pages FOLDER

The farm is made in FOLDER, which takes 10 GB, unless it is there already.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.common import command
from benchmarks.large_farm import new_farm
from tests.monitor_ui.browsing import chromium, new_page, serving, settled
from windledger.monitor_ui.frame import PAGES

LAST_YEAR = time.gmtime().tm_year - 1
# Timed inside the page: Playwright's own waiting looks ever more rarely, up to once a second.
VISIT = """async title => {
    const one = query => document.querySelector(query), began = performance.now();
    [...document.querySelectorAll('[data-testid="stSidebarNav"] a')]
        .find(link => link.textContent.endsWith(title)).click();
    do await new Promise(go => setTimeout(go, 20));
    while (one('[data-testid="stMain"] h2')?.textContent != title
        || !one('[data-test-script-state="notRunning"]')
        || one('[data-stale="true"], [data-testid="stSkeleton"]')
        || one('[data-testid="stPlotlyChart"]:not(:has(.main-svg))'));
    return (performance.now() - began) / 1000;
}"""
MOST_POINTS = """() => Math.max(0, ...[...document.querySelectorAll(".js-plotly-plot")].map(
    plot => plot._fullData.reduce((sum, t) => sum + (t.z ? t.z.length * t.x.length : t._length), 0)))"""


def availability(folder: Path, about: str) -> None:
    """With no kept result."""
    shutil.rmtree(folder / ".windledger-cache", ignore_errors=True)
    seconds, megabytes = command("availability", "--project", folder)
    print(f"Availability from scratch, {about}: {seconds:.1f} s, {megabytes:.0f} MB")


def page_times(*folders: Path) -> None:
    """From the click to the drawn page, in Chromium. Cold is a new monitor's first visit."""
    titles = [title for title, _ in PAGES.values()] + ["Fleet"] * (len(folders) > 1)
    times, points = {title: [] for title in titles}, {}
    with chromium() as browser, serving(*folders) as url:
        page, began = new_page(browser), time.perf_counter()
        page.goto(f"{url}/data")
        settled(page)
        print(f"The first page, with the program's loading: {time.perf_counter() - began:.1f} s")
        for title in titles * 4:
            times[title].append(page.evaluate(VISIT, title))
            page.wait_for_timeout(500)
            points[title] = page.evaluate(MOST_POINTS)
        for name, query in (("turbine", "turbine=T007"), ("period", f"from={LAST_YEAR}-03-01")):
            began = time.perf_counter()
            page.goto(f"{url}/availability?{query}")
            settled(page)
            print(
                f"Availability, loaded anew for another {name}: {time.perf_counter() - began:.1f} s"
            )
    for title, (cold, *warm) in times.items():
        print(f"{title}: {cold:.2f} s cold, {median(warm):.2f} s warm, {points[title]:,} points")


def main(folder: Path) -> None:
    """Print every figure."""
    with tempfile.TemporaryDirectory() as scratch:
        events = new_farm(Path(scratch, "events"), 100, 10, with_scada=False)
        print(f"Import of 2 M events: {command('import', '--project', events)[0]:.0f} s")
        availability(events, "2 M events")
    if not folder.exists():
        new_farm(folder, 100, 10)
        print(f"Import with 53 M SCADA rows: {command('import', '--project', folder)[0]:.0f} s")
    availability(folder, "with the losses from 53 M SCADA rows")
    seconds, megabytes = command("run", "--once", "--project", folder)
    print(f"The first refresh: {seconds:.0f} s, {megabytes:.0f} MB")
    page_times(folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
