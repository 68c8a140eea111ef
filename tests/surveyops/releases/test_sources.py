"""A data release is made only from a run whose weights come out the same again."""

import pytest

from surveyops.common.errors import Refusal
from surveyops.releases.sources import open_sources
from tests.releases import weigh


@pytest.mark.parametrize("fingerprinted", [True, False])
def test_a_run_is_refused_only_if_its_weights_differ_now(worked, fingerprinted):
    run = weigh(worked)
    if not fingerprinted:
        del run.summary["fingerprint"]
    [source] = open_sources([run], [1])
    assert [each.name for each in source.result.final_stages] == [
        each["name"] for each in run.summary["stages"]
    ]

    run.recipe["stage"][-1]["step"].append({"kind": "normalise"})

    with pytest.raises(Refusal, match=r"the weights of stage .* differ"):
        open_sources([run], [1])
