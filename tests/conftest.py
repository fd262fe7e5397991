"""Shared settings. The modules that tests share are in support/, which is on the path."""

from hypothesis import HealthCheck, settings

settings.register_profile(
    "fiblang", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("fiblang")
