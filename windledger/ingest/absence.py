"""What it means that a new version of an export lacks a record: deleted, or only left behind.

A whole export keeps its oldest records, and a rolling one loses them. So the earlier records are
counted in the order of their age, one up for each that is gone and one down for each that is still
there. Where that balance peaks, the new window begins. If it is never positive, there is no window.
A record that is still open, or has just changed, is exported at any age and so does not count.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import bdtr

from windledger.config.times import DAY_S
from windledger.ingest.table import Ints, Mask

_BY_CHANCE = 0.01
# An export may be filtered by any of these.
_LABELS = (
    *("turbine_id", "component", "maintenance_type", "status"),
    *("category", "severity", "code", "measure"),
)


@dataclass(frozen=True)
class Verdict:
    """Masks over the earlier records. Any other that is gone has rolled out of the window, and stays.

    `missing` ones may have been deleted. The `oldest` may have been deleted too, unless the export has
    just begun to roll. `rolls` says that its window has plainly moved on.
    """

    deleted: Mask
    missing: Mask
    oldest: Mask
    rolls: bool = False


@dataclass(frozen=True)
class Ballot:
    """The records `before` the window, and for each one how many settled ones `lead` it within.

    Its `exceptions` are the `stragglers` that are still there before it, and those that are gone within it.
    """

    before: Mask
    lead: Ints
    gone_so_far: Ints
    stragglers: int
    exceptions: int

    @staticmethod
    def by(gone: Mask, settled: Mask, *ages: NDArray[np.generic]) -> "Ballot":
        """Count by the first of `ages`, and by the later ones among equals."""
        order = np.lexsort((gone, *ages[::-1]))
        balance = np.cumsum(gone[order].astype(int) - settled[order])
        cut = int(balance.argmax()) + 1 if len(balance) and balance.max() > 0 else 0
        place = np.empty(len(order), np.int64)
        place[order] = np.arange(len(order))
        stragglers = int(settled[order][:cut].sum())
        lead = np.cumsum(settled[order], dtype=np.int64)[place] - stragglers
        so_far = np.cumsum(gone[order], dtype=np.int64)[place]
        return Ballot(
            place < cut, lead, so_far, stragglers, stragglers + int(gone[order][cut:].sum())
        )


def judge_log(
    old: pd.DataFrame, new: pd.DataFrame, periods: Sequence[tuple[int, int]] | None
) -> Verdict:
    """Judge the earlier records of a log by a new version that shares some of them.

    `old` says of each whether it is `gone`, `settled`, already `asked` about, and `in_last` version.
    `new` says of each of its rows whether it was `added`. `periods` are the first and last times of the
    earlier versions, or None if the export is known to roll.
    """
    gone, settled, asked, in_last = (
        old[name].to_numpy(bool) for name in ("gone", "settled", "asked", "in_last")
    )
    time, added = old["time"].to_numpy(), new.loc[new["added"], "time"].to_numpy()
    moved_on, late = bool((added > time.max()).any()), int((added <= time.max()).sum())
    fresh, beyond = gone & ~asked, time > new["time"].max()
    voting = fresh & ~beyond
    ballots = [Ballot.by(voting, settled, age) for age in (time, _over_at(old))]
    nothing = np.zeros(len(old), bool)

    if not any(ballot.before.any() for ballot in ballots):
        # Late entries show how far the order of export is from that of the dates.
        needed = late + 2 * ballots[0].gone_so_far + 1 if moved_on else max(late, 1)
        plain = ballots[0].lead >= needed
        missing = gone & (beyond | _filtered_out(old, new) | ~plain & (late == 0))
        return Verdict(gone & plain & ~missing, missing, fresh & ~plain & ~missing)

    # A ledger may roll by a date of posting that it does not show. Its rows then go as they came.
    posted = Ballot.by(voting, settled, old["came"].to_numpy(), old["line"].to_numpy())
    if posted.exceptions <= ballots[0].exceptions:
        ballots.append(posted)
    behind = voting & np.logical_or.reduce(
        [b.before | (b.lead <= b.stragglers + late) for b in ballots if b.before.any()]
    )
    # What lay within the last version's period and was not in it has been judged before.
    passed = ~in_last & (time >= time[in_last].min(initial=time.max() + 1))
    missing = fresh & ~behind & ~passed
    head = behind | (asked & (time <= time[behind].max()))
    if periods is not None and _too_few_to_roll(old, added, head, periods):
        return Verdict(nothing, missing, behind)
    return Verdict(nothing, missing, nothing, rolls=bool((behind & in_last).any()))


def judge_series(
    old: pd.DataFrame, new: pd.DataFrame, whole_again: bool, moved_on: bool
) -> Verdict:
    """Judge those of a turbine's or sensor's earlier intervals that lie within a new version's period.

    `whole_again` says that it begins where the last one did.
    """
    time, starts = old["time"].to_numpy(), new["time"].to_numpy()
    gone, nothing = (old["gone"] & old["in_last"]).to_numpy(), np.zeros(len(old), bool)
    before = np.searchsorted(starts, time + old["interval_s"].to_numpy()) - 1
    replaced = old["gone"].to_numpy() & ((starts + new["interval_s"].to_numpy())[before] > time)
    gone = gone & ~replaced
    behind = Ballot.by(gone, ~old["gone"].to_numpy(), time).before
    if whole_again and not (moved_on and behind.any()):
        return Verdict(replaced | gone, nothing, nothing)
    return Verdict(replaced, gone & ~behind, nothing)


def _over_at(records: pd.DataFrame) -> NDArray[np.float64]:
    """An event is over at its end, a job when it was finished, and anything else at once."""
    names = [name for name in ("time", "end", "finished") if name in records]
    return np.asarray(np.fmax.reduce([records[name].to_numpy(float) for name in names]))


def _filtered_out(old: pd.DataFrame, new: pd.DataFrame) -> Mask:
    """The records of a turbine, a status or the like that had several, and now has none."""
    found = np.zeros(len(old), bool)
    for name in (name for name in _LABELS if name in new and new[name].notna().any()):
        lost = old[name].where(old["gone"] & ~old[name].isin(new[name].unique()))
        found |= (lost.notna() & lost.duplicated(keep=False)).to_numpy()
    return found


def _too_few_to_roll(
    old: pd.DataFrame, added: Ints, head: Mask, periods: Sequence[tuple[int, int]]
) -> bool:
    """Whether far fewer days have left the export's start than have come since. A window loses as many."""
    time = old["time"].to_numpy()
    if head.sum() >= old["settled"].sum():
        return False
    if not len(added) and old["in_last"].to_numpy()[head].all():
        return True
    since = max((last for first, last in periods if first <= time[head].max()), default=time.max())
    left, came = (
        len(np.unique(times // DAY_S))
        for times in (time[head], np.append(time[time > since], added))
    )
    return bool(bdtr(left, left + came, 0.5) < _BY_CHANCE)
