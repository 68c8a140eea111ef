"""A public release, as someone who has only its files would read it."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from surveyops.files.services import read_stored
from surveyops.releases.services.downloads import unpack
from surveyops.releases.variables import Geography
from surveyops.weights.archives import read_tables
from surveyops.weights.comparison import weights_of
from tabular import InputError
from tests import tools
from tests.releases import do_fieldwork, release_of, weigh
from weighting import Survey


def groups(labels):
    return {frozenset(rows) for rows in labels.groupby(labels).groups.values()}


def test_no_file_gives_a_true_psu(team, tmp_path):
    do_fieldwork(team)
    public_ids = set()
    for method, masking in [(None, "swap"), ("jkn", "mix"), ("taylor", "swap")]:
        run, folder = weigh(team, method), tmp_path / f"{method}"
        variables = ["age", "sex", "insured", "dwelling"]
        release = release_of(
            run, public=True, masking=masking, top_codes={"age": 80}, variables=variables
        )
        unpack(actor=team.analyst, release=release, folder=folder)
        truth = read_tables(run.inputs)["persons"].set_index("person")
        true_id = pd.read_csv(io.BytesIO(read_stored(release.link))).set_index("public_id")["id"]

        words = "\n".join(path.read_text() for path in folder.iterdir())
        assert not re.findall(r"\b(?:L0\d|north|south|Elm St)\b", words)
        table = tools.read_weights(folder, "examination").merge(
            tools.read_weights(folder, "variables")
        )
        public_ids.add(tuple(table["person"]))
        assert table["person"].is_monotonic_increasing
        table.index = true_id[table["person"]].to_numpy()
        places = truth["location"][table.index]
        assert (places != places.shift()).sum() > 2 * places.nunique()

        units = table["variance_stratum"] * 100 + table["variance_unit"]
        for column in [units, *(table[name] for name in table)]:
            assert not groups(column.astype("str")) & groups(places)
        assert places.groupby(units).nunique().min() > 1
        if method != "taylor":
            ratios = table.filter(like="rep_").div(table["weight"], axis="index")
            assert groups((ratios > (0 if method else 1)).apply(tuple, axis="columns")) == groups(
                units
            )

        np.testing.assert_allclose(
            table["weight"], weights_of(run, "examination")[table.index], 1e-13
        )
        assert list(table["age"]) == list(truth["age"][table.index].clip(upper=80))
        assert groups(table["dwelling"]) == groups(truth["dwelling"][table.index])
        assert release.report["top_coded"] == {"age": (truth["age"] > 80).sum()}

        [reported] = (
            row
            for row in release.report["errors"]["rows"]
            if (row["stage"], row["name"]) == ("examination", "insured: no")
        )
        read = Survey.from_folder(None, weights=folder, stage="examination").mean("insured = no")
        assert reported["masked"] == pytest.approx(read["se"][0])
        if method != "taylor":
            [true] = (
                share
                for share in run.summary["shares"]
                if (share["stage"], share["label"]) == ("examination", "Health insurance: no")
            )
            assert (reported["estimate"], reported["true"]) == pytest.approx(
                (true["share"], true["se"])
            )

        own_factor, own_cell = release.report["warnings"][:2]
        assert own_factor.startswith("L04: a release or deselection factor")
        assert own_cell.startswith("L01: at the stage 'households'")
    assert len(public_ids) == 1

    for settings, message in [
        ({"variables": ["location"]}, "gives a place"),
        ({"top_codes": {"age": 50}}, "tells values of 'age' above 50 apart"),
        ({"top_codes": {"sex": 1}}, "no variable 'sex'"),
        ({"at_risk": ["L09"]}, "no place 'L09'"),
    ]:
        with pytest.raises(InputError, match=message):
            release_of(run, public=True, **settings)


def test_only_the_masking_that_the_sample_allows_is_offered():
    people = pd.DataFrame({"variance_stratum": 1, "variance_unit": [1, 1, 2, 2]})
    assert Geography.of(people).maskings == ()
    addresses = people.assign(location="L01", segment=["a", "a", "b", "b"])
    assert Geography.of(addresses) == Geography("segment", ("mix",))
    areas = people.assign(location=list("xxyy"), segment=list("abcd"))
    assert Geography.of(areas) == Geography("location", ("swap", "mix"))
