from hypothesis import HealthCheck, settings

# Property tests are seeded and untimed, so that a run fails only for a fault.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
