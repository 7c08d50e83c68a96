"""The one driver: check, choose the step, build, loop and collect.

It knows groups, links and schedules only by what they have in common.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from neurocy._running.clock import Clock, check_resolves, choose_dt, count_steps
from neurocy._running.errors import (
    Failure,
    InstabilityError,
    instability,
    interruption,
    refuse_nan_traces,
)
from neurocy._running.options import Options
from neurocy._running.parts import Parts
from neurocy._running.progress import Progress
from neurocy._running.results.result import Result
from neurocy._running.schedules import Schedule, schedule_for

if TYPE_CHECKING:
    from neurocy._running.groups.base import Group
    from neurocy._running.links.link import Link


class Plan(NamedTuple):
    """A run with every choice made, and no memory taken."""

    parts: Parts
    options: Options
    clock: Clock
    steps: int


def plan_run(parts: Parts, given: Options) -> Plan:
    """Check the options, draw the links, and choose the step and the methods."""
    earlier = parts.earlier
    options = given.checked(earlier, parts.methods)
    parts.connect(options)
    if earlier is not None and parts.linked:
        clock = _keep_step(parts, options, earlier._clock)
    else:
        dt = _choose_step(parts, options)
        clock = Clock(dt) if earlier is None else earlier._clock.with_dt(dt)
    steps = count_steps(options.duration, clock.dt, "duration")
    for group in parts.groups:
        group.choose(parts.options_of(group, options), clock, steps)
    return Plan(parts, options, clock, steps)


def _choose_step(parts: Parts, options: Options) -> float:
    """Find a step that suits all groups and links, or check the one that was given."""
    groups = parts.groups
    all_parts: list[Group | Link] = [*groups, *parts.links]
    longest = {part: part.longest_dt() for part in all_parts}
    frequency = max([group.frequency for group in groups])
    dt = options.dt or choose_dt(
        min([group.model.default_dt for group in groups]),
        min(longest.values()),
        frequency,
        options.duration,
        [group.recorder.every for group in groups if group.recorder.every],
        parts.delays,
    )
    check_resolves(dt, frequency)
    # The strictest first, so that its advice suits all.
    for part in sorted(all_parts, key=longest.__getitem__):
        part.check_step(dt, options.method)
    return dt


def _keep_step(parts: Parts, options: Options, clock: Clock) -> Clock:
    if options.dt not in (None, clock.dt):
        raise ValueError(
            f"A network continues with the dt it had, {clock.dt:g} ms, since its "
            f"spikes in transit arrive on that grid; got {options.dt:g}"
        )
    try:
        count_steps(options.duration, clock.dt, "duration")
        _choose_step(parts, options._replace(dt=clock.dt))
    except ValueError as error:
        cause = str(error).partition(". Use ")[0]  # without the advice to change dt
        raise ValueError(f"{cause}. A continued network keeps its dt.") from None
    return clock


def drive(plan: Plan) -> Any:
    """Take a run to its end, or raise an error that has the run so far."""
    parts, options, clock, steps = plan
    for group in parts.groups:
        group.build()
    schedule = schedule_for(parts, clock, steps, options.threads)
    try:
        failure, interrupted = _loop(schedule, plan), False
    except KeyboardInterrupt:
        failure, interrupted = None, True

    step = schedule.step
    duration = options.duration
    if step != clock.step + steps:
        duration = (step - clock.step) * clock.dt
    results = [
        group.result(step, duration, *schedule.outcome(index))
        for index, group in enumerate(parts.groups)
    ]
    whole = parts.result(results, schedule.link_snapshots())
    if interrupted:
        raise interruption(whole)
    _raise_failure(parts, failure, results, whole)
    return whole


def _loop(schedule: Schedule, plan: Plan) -> Failure | None:
    """Advance behind a progress bar. Ctrl-C leaves the schedule consistent."""
    first, dt = plan.clock.step, plan.clock.dt
    bar, failure = Progress(plan.options.progress, plan.options.duration), None
    try:
        while schedule.step < first + plan.steps and not failure:
            failure = schedule.advance()
            bar.update((schedule.step - first) * dt)
    finally:
        schedule.close()
        bar.close()
    return failure


def _raise_failure(
    parts: Parts, failure: Failure | None, results: list[Result], whole: Any
) -> None:
    """Explain the kernels' failure, or else look for one that they cannot see."""
    for index in [failure.group] if failure else range(len(results)):
        group, result = parts.groups[index], results[index]
        try:
            if found := failure or group.late_failure(result):
                raise instability(found, result, group.state_names)
            if group.model._nan_advice:
                refuse_nan_traces(result)
        except InstabilityError as error:
            if group.name is not None:
                error.population, error.result = group.name, whole
                error.args = (f"Population {group.name!r}: {error}",)
            raise
