"""Compare a run on the default grid with Table 1 of Hsu et al. (2018)."""

import argparse
from pathlib import Path

import pandas as pd

import occ

TABLE = Path(__file__).resolve().parents[1] / "docs/hsu2018_table1.csv"


def comparison(rates: occ.Rates) -> pd.DataFrame:
    paper = pd.read_csv(TABLE)
    paper = paper.assign(idem_plus=paper.idem_sigma, idem_minus=paper.idem_sigma)
    rows = {}
    for method in set(rates.methods) & set(paper):
        both = rates.table(method).merge(paper).dropna(subset=method)
        within = (both["mean"] - both[method]).between(-both[f"{method}_minus"], both[f"{method}_plus"])
        ratio = (both["mean"] / both[method]).median()
        rows[method] = {"published": len(both), "within_1_sigma": within.sum(), "median_ratio": ratio}
    return pd.DataFrame.from_dict(rows, orient="index").sort_index()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", help="written by occ fit --model hsu2018 --method all")
    try:
        print(comparison(occ.load(parser.parse_args().folder)).round(3))
    except occ.OccError as error:
        parser.error(str(error))
