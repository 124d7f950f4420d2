"""Random Bayesian networks, as pyAgrum writes them, against its junction tree."""

import json
import math
import os
import random
import subprocess
from pathlib import Path

import pyagrum
import pytest

STABLEC = os.path.abspath(os.environ.get("STABLEC", Path(__file__).parents[2] / "target/release/stablec"))


def stablec(*words):
    done = subprocess.run([STABLEC, *map(str, words), "--json"], capture_output=True, text=True, check=True, timeout=60)
    return json.loads(done.stdout)


@pytest.mark.parametrize("extension", ["bif", "net"])
@pytest.mark.parametrize("seed", range(15))
def test_answers_agree_with_pyagrum(seed, extension, tmp_path):
    rng = random.Random(seed)
    pyagrum.initRandom(seed + 1)
    network = pyagrum.randomBN(n=10, ratio_arc=1.4, domain_size=4)
    pyagrum.saveBN(network, str(path := tmp_path / f"random.{extension}"))
    variables = [network.variable(name) for name in sorted(network.names())]
    evidence = {variable.name(): rng.choice(variable.labels()) for variable in rng.sample(variables, 3)}
    options = [word for name, state in evidence.items() for word in ("-e", f"{name}={state}")]
    tree = pyagrum.LazyPropagation(network)
    tree.setEvidence(evidence)

    wanted = {
        f"{variable.name()}={state}": probability
        for variable in variables
        for state, probability in zip(variable.labels(), tree.posterior(variable.name()).tolist(), strict=True)
    }
    answer = stablec("query", path, *options)
    # The file has six digits.
    assert answer["probabilities"] == pytest.approx(wanted, abs=1e-4)
    assert answer["log10_evidence_probability"] == pytest.approx(math.log10(tree.evidenceProbability()), abs=1e-4)
