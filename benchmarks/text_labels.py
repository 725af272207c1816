"""Components, types and classes from free text, beside labels that the lexicon was not built on.

The real labels are their operators'. The texts in benchmarks/texts are synthetic and model-labelled.
The baseline looks for the English names of the components in the text.

python -m benchmarks.text_labels
"""

import time
from pathlib import Path

import pandas as pd

from benchmarks.common import DATA
from windledger.analytics.texts.labels import FIELDS, classify, default_component
from windledger.config.breakdown import DEFAULT_BREAKDOWN, Breakdown


def real_sets(data: Path = DATA) -> dict[str, pd.DataFrame]:
    """Each with `text`, and its operator's label as a `component` of the default breakdown."""
    orders = pd.read_csv(data / "work_orders/input_dataset.csv").fillna("")
    coded = orders["Component Code"].map(DEFAULT_BREAKDOWN.find)
    edp = pd.concat(
        pd.read_csv(path, sep=";", encoding="utf-8-sig")
        for path in sorted(data.glob("edp/htw-failures-*"))
    )
    texts = {
        "Work orders, Portuguese": orders["Description"] + "; " + orders["Observations"],
        "Work orders, English": orders["Description_EN"] + "; " + orders["Observations_EN"],
    }
    sets = {name: pd.DataFrame({"text": text, "component": coded}) for name, text in texts.items()}
    remarks = {"text": edp["Remarks"], "component": edp["Component"].map(default_component)}
    return sets | {"EDP remarks": pd.DataFrame(remarks).reset_index(drop=True)}


def labelled(texts: pd.Series, components: pd.Series | None = None) -> pd.DataFrame:
    """As a farm with no breakdown would have them, which knows only the `components` given."""
    jobs = pd.DataFrame(index=texts.index, columns=FIELDS, dtype="str")
    if components is not None:
        jobs["component"] = components.astype("str")
    origins = {f"{field}_from": "" for field in FIELDS}
    return classify(jobs.assign(**origins), texts, Breakdown({}, False))


def by_name(text: str) -> str | None:
    """The baseline: the one component with a word of its name in the text."""
    names = [
        n
        for n in DEFAULT_BREAKDOWN.components
        if any(w.rstrip("s") in text.lower() for w in n.split("_"))
    ]
    return names[0] if len(names) == 1 else None


def score(found: pd.Series, truth: pd.Series) -> dict[str, float]:
    """A label where the truth has none is wrong. Coverage is of the texts that have one."""
    given = found.notna()
    right = int((found == truth).sum())
    return {
        "texts": int(truth.notna().sum()),
        "labelled": int(given.sum()),
        "right": right,
        "precision": right / max(1, given.sum()),
        "coverage": given[truth.notna()].mean(),
    }


def one_left_out(table: pd.DataFrame) -> pd.Series:
    """Each text's component, where the farm has labelled all the others."""
    found = (
        labelled(table["text"], table["component"].drop(row))["component"][row]
        for row in table.index
    )
    return pd.Series(list(found), table.index, dtype="str")


if __name__ == "__main__":
    rows = {}
    synthetic = pd.read_csv(Path(__file__).parent / "texts/synthetic_test.csv")
    for name, table in (real_sets() | {"Synthetic, six languages": synthetic}).items():
        found = labelled(table["text"])
        rows |= {(name, f): score(found[f], table[f]) for f in FIELDS if f in table}
        rows[name, "component, learning"] = score(one_left_out(table), table["component"])
        rows[name, "component, baseline"] = score(table["text"].map(by_name), table["component"])
    print(pd.DataFrame(rows).T.round(2).to_string())
    many = pd.Series([f"{text} {n}" for n in range(100) for text in synthetic["text"]])
    began = time.perf_counter()
    labelled(many)
    print(f"{len(many) / (time.perf_counter() - began):,.0f} distinct texts a second")
