"""A synthetic year of one kind of record, and the files that an operator exports of it each month."""

import csv
import io
import random
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import openpyxl

START = datetime(2023, 1, 1)
TURBINES = ("T01", "T02", "T03", "T04")
PARTS = ("Gearbox", "Pitch", "Yaw", "Converter", "Blades")
HABITS = ("whole", "by month", "rolling", "by posting date", "rolling by posting date")


def month_of(time):
    return (time.year - START.year) * 12 + time.month - 1


@dataclass(frozen=True)
class Entry:
    """It is known from the month in which it was `posted`, and open until the one that `closed` it."""

    number: int
    time: datetime
    posted: int
    closed: int
    turbine: str
    part: str
    amount: int


@dataclass
class Operator:
    """`truth` has each entry as an export last showed it. One that was deleted in sight is gone."""

    kind: str
    habit: str
    renamed: bool
    numbered: bool
    workbook: bool
    untidy: bool
    window: int
    order: str
    new_column_from: int
    draw: random.Random
    entries: dict = field(default_factory=dict)
    truth: dict = field(default_factory=dict)
    deleted: list = field(default_factory=list)

    @staticmethod
    def drawn(seed):
        draw = random.Random(seed)
        kind = ("maintenance", "costs", "status")[seed % 3]
        operator = Operator(
            kind,
            HABITS[seed // 3 % 5],
            *(draw.random() < share for share in (0.5, 0.6, 0.25, 0.5)),
            window=draw.randint(2, 4),
            order=draw.choice(("time", "newest first", "turbine", "posted")),
            new_column_from=draw.randint(1, 20),
            draw=draw,
        )
        operator._live_through(draw.choice((4, 10, 25)))
        return operator

    def _live_through(self, per_month):
        draw, late = self.draw, "posting" in self.habit or self.habit == "whole"
        times = sorted(draw.uniform(0, 365) for _ in range(12 * per_month))
        for number, day in enumerate(times, 1000):
            time = START + timedelta(minutes=int(day * 1440))
            lag = timedelta(days=draw.expovariate(1 / 12) * late)
            posted = month_of(time + lag)
            stays_open = self.kind != "costs" and draw.random() < 0.12
            self.entries[number] = Entry(
                number,
                time if self.kind == "status" else time.replace(hour=0, minute=0),
                posted,
                posted + stays_open * draw.randint(1, 9),
                draw.choice(TURBINES),
                draw.choice(PARTS),
                draw.randint(100, 90_000),
            )

    def export(self, month):
        """The name and the content of the month's file."""
        again = self._meddle(month) if self.untidy else []
        rows = [
            e for e in self.entries.values() if self._is_exported(e, month) or e.number in again
        ]
        self.truth |= {entry.number: entry for entry in rows}
        keys = {"turbine": lambda e: (e.turbine, e.time), "posted": lambda e: (e.posted, e.number)}
        rows.sort(key=keys.get(self.order, lambda e: e.time), reverse=self.order == "newest first")
        cells = [self._cells(entry, month) for entry in rows]
        table = [list(self._cells(next(iter(self.entries.values())), month))]
        table += [list(row.values()) for row in cells]
        name = f"export_{month + 1:02}" if self.renamed else "export"
        return name + (".xlsx" if self.workbook else ".csv"), _as_file(table, self.workbook)

    def _is_exported(self, entry, month):
        by = entry.posted if "posting" in self.habit else month_of(entry.time)
        if entry.posted > month:
            return False
        if self.habit == "rolling" and entry.closed >= month:
            return True
        months = self.window if "rolling" in self.habit else 99 if self.habit == "whole" else 1
        return by > month - months

    def _meddle(self, month):
        """Correct and delete entries that were exported before. Gives those that are sent again."""
        draw, known = self.draw, [self.entries[number] for number in self.truth]
        seen = [entry for entry in known if self._is_exported(entry, month)]
        # A row that is sent again among the month's own can only be known by its number.
        able = seen or (known if self.numbered and self.kind != "status" else [])
        again = []
        if able and draw.random() < 0.6:
            entry = draw.choice(able)
            changes = [{"amount": entry.amount + draw.randint(1, 900)}]
            if seen:
                changes += [{"part": draw.choice(PARTS)}, {"turbine": draw.choice(TURBINES)}]
                changes += [{"time": entry.time.replace(day=max(1, entry.time.day - 3))}]
            self.entries[entry.number] = replace(
                entry, **draw.choice(changes[: 1 if self.kind == "status" else 4])
            )
            again.append(entry.number)
        if self.habit != "whole":
            # At the old edge of a window, a deletion leaves the same file as no deletion does.
            inner = month - self.window + 1
            seen = [e for e in seen if month_of(e.time) > inner and "posting" not in self.habit]
        if (seen := [e for e in seen if e.number not in again]) and draw.random() < 0.4:
            number = draw.choice(seen).number
            del self.entries[number]
            self.deleted.append(self.truth.pop(number))
        return again

    def _cells(self, entry, month):
        is_open = entry.closed > month
        if self.kind == "status":
            end = "" if is_open else str(entry.time + timedelta(seconds=entry.amount))
            cells = {"start": str(entry.time), "end": end, "code": PARTS.index(entry.part) + 1}
        elif self.kind == "costs":
            cells = {"time": str(entry.time.date()), "category": "Repairs", "cost": entry.amount}
            cells |= {"description": entry.part}
            if self.numbered:
                cells["Invoice no"] = f"R{entry.number}"
        else:
            cells = {"time": str(entry.time.date()), "component": entry.part, "cost": entry.amount}
            cells["status"] = "open" if is_open else "closed"
            if self.numbered:
                cells["work_order"] = f"W{entry.number}"
        cells["turbine"] = entry.turbine
        return cells | ({"Checked by": "office"} if month >= self.new_column_from else {})


def _as_file(table, workbook):
    if not workbook:
        csv.writer(text := io.StringIO()).writerows(table)
        return text.getvalue()
    book = openpyxl.Workbook()
    for row in table:
        book.active.append(row)
    book.create_sheet("Contacts").append(["name", "phone"])
    book.save(data := io.BytesIO())
    return data.getvalue()
