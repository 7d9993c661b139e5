import math
from dataclasses import replace
from functools import cache

import pytest
from streamlit.components.v2 import manifest_scanner

from mft.dashboard import background
from mft.dashboard.jobs.service import JobService


@pytest.fixture(autouse=True)
def no_limit_on_the_test_process(monkeypatch):
    """Pages run in pytest's process, whose size depends on the tests before. Each job keeps its own limit."""

    def service(limits, is_present):
        return JobService(replace(limits, total_megabytes=math.inf), is_present)

    monkeypatch.setattr(background, "JobService", service)


@pytest.fixture(autouse=True, scope="session")
def one_scan_for_components():
    """Each `AppTest` would read the metadata of every installed package, which takes longer than its page."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            manifest_scanner, "scan_component_manifests", cache(manifest_scanner.scan_component_manifests)
        )
        yield
