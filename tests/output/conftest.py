import epiturn as et
import pytest
from epiturn.example_weekly import weekly_admissions


@pytest.fixture(scope="session")
def admissions():
    """The demo's weekly file."""
    return weekly_admissions()


@pytest.fixture(scope="session")
def weekly_regions(admissions):
    return et.read_regions(admissions)
