import pytest

from ff_dynamics import load_robot
from recordings import run_experiment
from robots import perturbed


@pytest.fixture(scope="session")
def prior():
    return load_robot("cepheus")


@pytest.fixture(scope="session")
def plant(prior):
    return perturbed(prior, seed=1)


@pytest.fixture(scope="session")
def run(plant):
    return run_experiment(plant)
