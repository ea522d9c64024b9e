from hypothesis import HealthCheck, settings

# Seeded and untimed, so that a run does not depend on luck or on the machine's load.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)  # fmt: skip
settings.load_profile("seeded")
