import pytest


@pytest.fixture
def trained_in_this_process(monkeypatch):
    """A plan gives each run a new process, whose start takes longer than a tiny run does."""
    monkeypatch.setattr(
        "lsac.studies.plans.running.run_jobs", lambda jobs, quiet: [job() for job in jobs.values()]
    )
