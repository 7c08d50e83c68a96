"""Running a model: clock, recording, threads, and what comes back."""
