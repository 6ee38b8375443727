"""A small synthetic bank, as the files that a release's record is made from. Every kind of input has rows."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from tests import samples
from tests.merton_worlds import equity_world

GRADES = ["AAA", "AA", "A", "BBB", "BB", "B", "CCC"]
GRADE_PDS = np.array([0.0002, 0.0005, 0.002, 0.01, 0.04, 0.1, 0.25])
YEARS = range(2008, 2018)
FIRMS = 60


def write_files(folder):
    folder.mkdir()
    random = np.random.default_rng(1)
    frames = _aggregates(random) | _firm_histories(random) | _markets(random) | _retail_books(random)
    frames["attributes"] = frames["firms"][["firm"]].assign(
        desk=lambda firms: np.resize(["North", "South"], len(firms))
    )
    frames["equity"] = equity_world(1, firms=9, years=3).rows[["firm", "date", "equity", "debt", "rate"]]
    for name, frame in frames.items():
        frame.to_csv(folder / f"{name}.csv", index=False, float_format="%.6g")


def _aggregates(random):
    counts = samples.counts({"A": 0.1, "東京": 0.3, "=B": 0.02}, years=12, first=2006)
    quarters = pd.period_range("2010Q1", "2018Q2", freq="Q").astype(str)
    by_quarter = samples.conditional_pd(0.005, 0.05, random.standard_normal(len(quarters)))
    arrears = samples.rates(40, seed=2, segment="arrears").rename(columns={"default_rate": "delinquency_rate"})
    return {
        "counts": counts,
        "counts-corrected": counts.head(1).assign(defaults=150),
        "counts-mistaken": counts.head(2).assign(defaults=0),
        "counts-quarterly": pd.DataFrame(
            {"segment": "Q", "period": quarters, "obligors": 3000, "defaults": random.binomial(3000, by_quarter)}
        ).assign(pd=0.02),
        "losses": samples.rates(48),
        "losses-arrears": arrears,
    }


def _firm_histories(random):
    """A firm that defaults or leaves is replaced by a new one."""
    rows = {
        kind: [] for kind in ("firms", "financials", "edfs", "ratings", "defaults", "loadings", "exposures", "panel")
    }
    book, count = {}, 0
    for year in YEARS:
        day = f"{year}-12-31"
        while len(book) < FIRMS:
            firm, sector, count = f"F{count:03d}", ("Steel", "Retail")[count % 2], count + 1
            book[firm] = sector, int(random.integers(2, 7))
            kind = "bank" if count % 10 == 0 else "corporate"
            rows["firms"].append(
                {"firm": firm, "sector": sector, "country": ("DE", "US")[count % 3 > 0], "obligor_type": kind}
            )
            rows["financials"].append(
                {"firm": firm, "date": day, "assets": random.lognormal(5), "sales": random.lognormal(4)}
            )
            if count % 25:
                loading = {"model": "vendor", "r_squared": random.uniform(0.1, 0.3), "factor": sector, "weight": 1.0}
                rows["loadings"].append({"firm": firm, "date": day} | loading)
        factors = dict(zip(("Steel", "Retail"), random.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]]), strict=True))
        for firm, (sector, grade) in list(book.items()):
            edf = GRADE_PDS[grade] * random.uniform(0.7, 1.4)
            rows["edfs"].append({"firm": firm, "date": day, "edf": edf})
            rows["ratings"].append({"firm": firm, "date": day, "rating": GRADES[grade]})
            if year >= 2013 and random.random() < 0.4:
                terms = {
                    "ead": random.integers(1, 9) * 100,
                    "lgd": 0.4,
                    "coupon": 0.05,
                    "maturity_date": f"{year + random.integers(1, 8)}-06-30",
                }
                rows["exposures"].append({"portfolio": "Loans", "firm": firm, "date": day} | terms)
            defaults = random.random() < ndtr((ndtri(edf) - 0.2**0.5 * factors[sector]) / 0.8**0.5)
            rows["panel"].append({"firm": firm, "year": year, "default_next_12m": int(defaults)})
            book[firm] = sector, int(np.clip(grade + random.choice([-1, 0, 1], p=[0.1, 0.75, 0.15]), 0, 6))
            if defaults:
                rows["defaults"].append({"firm": firm, "date": f"{year + 1}-{random.integers(1, 13):02d}-15"})
                del book[firm]
            elif random.random() < 0.03:
                rows["ratings"].append({"firm": firm, "date": f"{year + 1}-05-01", "rating": "NR"})
                del book[firm]
    return {kind: pd.DataFrame(own) for kind, own in rows.items()}


def _retail_books(random, accounts=300):
    """The same accounts as yearly snapshots and as a tape. Each that defaults is replaced by a new one."""
    number, grade, pds = np.arange(accounts), random.integers(4, size=accounts), np.array([0.02, 0.05, 0.1, 0.2])
    product, failed, years = np.resize(["Mortgage", "Card"], accounts), np.zeros(accounts, dtype=bool), []
    for year in range(2008, 2019):
        common = {"date": f"{year}-12-31", "product": product, "balance": 100 * random.integers(1, 9, accounts)}
        years.append(
            pd.DataFrame(common | {"account": number, "grade": grade + 1, "pd": pds[grade], "dpd": 90 * failed})
        )
        number = np.where(failed, number.max() + np.cumsum(failed), number)
        years.append(years[-1][failed].assign(account=number[failed], dpd=0))
        assets = 0.1**0.5 * random.standard_normal() + 0.9**0.5 * random.standard_normal(accounts)
        failed = assets < ndtri(pds[grade])
        grade = np.clip(grade + (assets < -0.8) - (assets > 0.8), 0, 3)
    snapshots = pd.concat(years)
    loans = snapshots.groupby("account").agg(start_date=("date", "min"), product=("product", "first"))
    defaults = snapshots[snapshots["dpd"] > 0].set_index("account")["date"]
    return {"snapshots": snapshots, "loans": loans.assign(term_months=240, default_date=defaults).reset_index()}


def _markets(random):
    matrix = 0.1 * np.eye(7, k=1) + 0.05 * np.eye(7, k=-1) + 0.004
    np.fill_diagonal(matrix, 0)
    np.fill_diagonal(matrix, 1 - matrix.sum(axis=1) - GRADE_PDS)
    months = pd.date_range("2015-01-31", periods=30, freq="ME")
    market = random.normal(0, 0.04, len(months))
    return {
        "factor-covariances": pd.DataFrame(
            {
                "factor_a": ["Retail", "Retail", "Steel"],
                "factor_b": ["Retail", "Steel", "Steel"],
                "covariance": [1, 0.5, 1],
            }
        ).assign(model="vendor", date="2008-12-31"),
        "transitions": pd.DataFrame(matrix, columns=GRADES)
        .assign(D=GRADE_PDS)
        .set_axis(GRADES)
        .reset_index(names="from"),
        "curves": pd.DataFrame(
            [
                (grade, tenor, 0.02 + 0.002 * tenor + pd_ / 2)
                for grade, pd_ in zip(GRADES, GRADE_PDS, strict=True)
                for tenor in (1, 3, 10)
            ],
            columns=["rating", "tenor", "rate"],
        ),
        "returns": pd.concat(
            pd.DataFrame(
                {"firm": f"F{firm:03d}", "date": months, "return": market + random.normal(0, 0.06, len(months))}
            )
            for firm in range(4)
        ),
        "factor-returns": pd.DataFrame({"factor": "market", "date": months, "return": market}),
    }
