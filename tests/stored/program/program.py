"""A program written for the version cbe77ba, from the examples in that version's manual.

`results.json` is what it gave there. Change neither: it must keep giving the same.
It uses only what that version made public, and runs in a copy of this folder.
"""

import io
import json
from pathlib import Path

import pandas as pd

import sampling
import tabular
import weighting
from weighting import Survey

METHODS = ("systematic", "srs", "sampford", "lahiri", "controlled")


def columns(table):
    return table.astype(object).where(table.notna(), None).to_dict("list")


def read(text):
    return pd.read_csv(io.StringIO(text))


def write_inputs():
    blocks = [
        (
            f"{town:02}{block}",
            "north" if town < 6 else "south",
            40 + town * block * 7 % 53,
            town % 3,
        )
        for town in range(1, 11)
        for block in range(1, 5)
    ]
    frame = pd.DataFrame(blocks, columns=["code", "region", "people", "district"])
    frame.to_excel("frame.xlsx", sheet_name="2019", index=False)
    Path("controls.csv").write_text("sex,total\nfemale,1400\nmale,1300\n")


def selecting(run):
    frame = tabular.read_table("frame.xlsx", options=tabular.ReadOptions(sheet="2019"))
    tabular.write_table(frame, "frame.parquet")
    found = {"probabilities": list(sampling.inclusion_probabilities([1, 2, 3, 14], 2))}
    for method in METHODS:
        options = {"size": None if method == "srs" else "people", "strata": ["region"]}
        options |= {"controls": ["district"]} if method == "controlled" else {}
        drawn = sampling.select(frame, n=7, id="code", method=method, rng=7, **options)
        found[method] = columns(drawn.loc[drawn["selected"] == 1, ["code", "probability"]])
    options = "--size people --sort district people --serpentine --certainty 0.75"
    run(f"select frame.parquet --id code --n 20 {options} --seed 7 --out sample.csv")
    return found | {"command": columns(pd.read_csv("sample.csv").query("selected == 1"))}


def fieldwork(run, api):
    run("study create ri --name Example --file study.toml --seed 7")
    run("upload frame ri frame.parquet --id code --size people --psu code:2 --stratum region")
    run("draw psus ri")
    run("draw segments ri")
    segments = read(run("draw show ri"))
    addresses = pd.DataFrame({"number": range(1, 21), "street": "Elm St"})
    segments[["segment"]].merge(addresses, how="cross").to_csv("listings.csv", index=False)
    run("fieldwork list ri listings.csv")
    run("fieldwork draw ri")
    run("fieldwork release ri A")
    run("study staff ri office administrator")

    cases = read(run("fieldwork cases ri"))[["dwelling"]]
    first = f"/api/v1/studies/ri/cases/{cases['dwelling'][0]}/"
    roster = {"version": 0, "members": [{"values": {"age": 70, "sex": "male"}}]}
    confirming = {"version": 1, "informant": "member", "other_dwellings": False}
    answers = [
        api("office", "post", f"{first}roster/", roster),
        api("office", "post", f"{first}roster/", roster),
        api("office", "post", f"{first}roster/confirm/", confirming),
        api("office", "put", f"{first}outcome/", {"unknown": 1}),
        api("office", "get", "/api/v1/studies/ri/persons/?page_size=1", None),
        api("office", "get", first, None),
        api("office", "get", "/api/v1/studies/ri/codebook/", None),
    ]
    members = pd.DataFrame({"age": [35, 8], "sex": ["male", "female"]})
    sheet = cases[1:].merge(members, how="cross")
    sheet.assign(age=sheet["age"] + sheet.index % 7).to_csv("screeners.csv", index=False)
    run("fieldwork screen ri screeners.csv")
    persons = read(run("fieldwork persons ri"))[["person"]]
    persons.assign(outcome="complete").to_csv("interviews.csv", index=False)
    run("fieldwork outcomes ri interview interviews.csv")
    outcomes = ["complete" if n % 6 else "refused" for n in persons.index]
    persons.assign(outcome=outcomes).to_csv("examinations.csv", index=False)
    run("fieldwork outcomes ri examination examinations.csv")

    run("upload controls ri population controls.csv")
    run("runs start ri")
    draft = run("releases prepare ri 1").split()[1]
    run(f"releases publish ri {draft} --all-analysts")
    run("releases download ri 1 --format csv --out release-1")
    run("verify ri")
    asked = {"stage": "examination", "statistic": "mean", "variable": "age"}
    answers.append(api("office", "post", "/api/v1/studies/ri/releases/1/estimates/", asked))
    return {
        "segments": columns(segments),
        "cases": columns(cases),
        "persons": columns(persons),
        "weights": columns(pd.read_csv("release-1/examination.csv").iloc[::4]),
        "api": [[status, lasting(body)] for status, body in answers],
    }


def lasting(body):
    """Without times and messages."""
    if isinstance(body, dict):
        kept = (x for x in body if not x.endswith("_at") and x not in ("message", "warnings"))
        return {key: lasting(body[key]) for key in kept}
    return [lasting(each) for each in body] if isinstance(body, list) else body


def weighting_and_estimating(run):
    data = pd.DataFrame({"id": range(120)}).eval(
        "stratum = id % 6 \n psu = id // 6 % 2 \n w = 10 + id % 7 \n age = 15 + id * 11 % 60\n"
        "bmi = 20 + id * 5 % 17 \n result = (id % 11 == 0) + 1"
    )
    data["sex"] = ["female" if n % 5 < 3 else "male" for n in data["id"]]
    data.to_csv("data.csv", index=False)
    steps = [{"kind": "nonresponse", "cells": ["sex"]}]
    steps += [{"kind": "poststratify", "totals": "controls.csv"}]
    stage = {"name": "interview", "status": "result", "respondent": [1], "nonrespondent": [2]}
    found = {}
    for variance in ({"method": "bootstrap", "replicates": 6, "seed": 3}, {"method": "fay"}):
        keys = {"id": "id", "base_weight": "w", "stage": [stage | {"step": steps}]}
        keys["variance"] = variance | {"strata": "stratum", "psu": "psu"}
        keys["variance"] |= {"rho": 0.3} if variance["method"] == "fay" else {}
        Path("recipe.toml").write_text(weighting.Recipe.from_dict(keys).to_toml())
        result = weighting.weigh(data, weighting.Recipe.load("recipe.toml"))
        found[variance["method"]] = result["interview"].replicates[:4].tolist()
    weighting.write_folder(result, "weights")

    standard = pd.DataFrame({"stratum": range(6), "total": range(1, 7)})
    adults = Survey.from_folder(data, weights="weights", stage="interview").where("age >= 20")
    taylor = Survey.taylor(data, weight="w", strata="stratum", psu="psu")
    run("weight data.csv --recipe recipe.toml --out again")
    tables = [
        result["interview"].explain().head(3),
        adults.mean("bmi", by="sex", standardize=standard),
        adults.proportion("bmi >= 30", difference=("sex", "female", "male")),
        adults.quantile("bmi", 0.5),
        adults.regression("bmi >= 30", ["age", "sex"], logistic=True),
        taylor.ratio("bmi", "age"),
        read(run("estimate data.csv --weights again --stage interview --proportion sex")),
        read(run("estimate data.csv --weight w --strata stratum --psu psu --total bmi --by sex")),
    ]
    return found | {"tables": [columns(each) for each in tables]}


def results(run, api):
    """`run` gives what a command line prints. `api` gives a call's status and body."""
    write_inputs()
    found = selecting(run) | fieldwork(run, api) | weighting_and_estimating(run)
    return json.loads(json.dumps(found))
