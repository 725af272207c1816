"""Write the exports of a SYNTHETIC farm: python examples/contract_ends/make.py [FOLDER]

Twelve turbines have had five years of full service, up to the end of 2025. Every figure is a round one, so
that the forecast can be checked by hand.
"""

import csv
import sys
from datetime import date, datetime, timedelta
from pathlib import Path

YEARS, TURBINES = range(2021, 2026), [f"T{number:02}" for number in range(1, 13)]
# An account's cost in 2025, its yearly rise, and the months in which it is billed.
ACCOUNTS = {
    ("6100", "Full service agreement"): (600_000, 0.02, (1, 4, 7, 10)),
    ("6200", "Land rent"): (120_000, 0.03, (6, 12)),
    ("6300", "Insurance"): (80_000, 0.04, (1,)),
    ("6400", "Asset management"): (60_000, 0.0, range(1, 13)),
    ("6500", "HV maintenance"): (20_000, 0.02, (8,)),
    ("4000", "Energy sales"): (-3_600_000, 0.0, range(1, 13)),
    ("7000", "Depreciation"): (1_200_000, 0.0, range(1, 13)),
}
# The repairs that the contract leaves out, and that the owner has paid for.
ORDERS = [
    ("W101", date(2021, 9, 6), "T03", "generator", "replacement", 100_000),
    ("W102", date(2022, 11, 7), "T08", "gearbox", "major", 30_000),
    ("W103", date(2023, 5, 15), "T05", "gearbox", "replacement", 300_000),
    ("W104", date(2024, 10, 7), "T11", "generator", "major", 20_000),
    ("W105", date(2025, 3, 10), "T01", "gearbox", "major", 30_000),
]
# Each turbine's stops in a year, with their hours: three resets, three minor repairs and a major one.
STOPS = [
    *(("101", "Pitch fault", 0.3), ("102", "Converter fault", 0.3), ("103", "Yaw fault", 0.3)),
    *(("101", "Pitch fault", 6), ("102", "Converter fault", 6), ("103", "Yaw fault", 6)),
    ("102", "Converter fault", 60),
]


def ledger() -> list[tuple]:
    """The general ledger, with its sales, its depreciation and one claim receipt."""
    rows = [
        (
            date(year, month, 15),
            *account,
            "",
            account[1],
            cost * (1 + rise) ** (year - 2025) / len(months),
        )
        for account, (cost, rise, months) in ACCOUNTS.items()
        for year in YEARS
        for month in months
    ]
    for order, day, turbine, component, _, cost in ORDERS:
        rows.append(
            (day + timedelta(20), "6600", "Major repairs", order, f"{component} {turbine}", cost)
        )
    rows.append((date(2024, 2, 20), "6300", "Insurance", "", "Claim receipt gearbox T05", -150_000))
    return [(*row[:-1], f"{row[-1]:.2f}") for row in sorted(rows)]


def stops() -> list[tuple]:
    """No two turbines stand at the same time."""
    rows = []
    for year in YEARS:
        for place, turbine in enumerate(TURBINES):
            for number, (code, text, hours) in enumerate(STOPS):
                start = datetime(year, 1, 2, 8) + timedelta(52 * number + 4 * place)
                rows.append(
                    (start, start + timedelta(hours=hours), turbine, code, text, "Forced outage")
                )
    return sorted(rows)


def write(folder: Path) -> None:
    """Write the four files."""
    files = {
        "turbines": (
            "Turbine,Rated power (kW),Commissioned",
            [(t, 2000, "2017-01-01") for t in TURBINES],
        ),
        "ledger": ("Posting date,Account,Account name,Work order,Text,Amount (EUR)", ledger()),
        "status": ("Start,End,Turbine,Code,Message,Category", stops()),
        "orders": ("Work order,Date,Turbine,Component,Repair class,Cost", ORDERS),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, (header, rows) in files.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header.split(","), *rows])


if __name__ == "__main__":
    write(Path(sys.argv[1] if sys.argv[1:] else "exports"))
