"""Shared settings. pytest puts this folder on the path, so every test can import `support`."""

from hypothesis import HealthCheck, settings

settings.register_profile(
    "fiblang", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("fiblang")
