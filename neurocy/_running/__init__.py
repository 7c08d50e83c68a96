"""Running a model: `simulation` is the verb, and `driver` does what it says.

`parts` describes a run as `groups` and `links`, which one of the `schedules` takes
through time. `selection` says what to record, and a `snapshot` is where a run ended.
"""
