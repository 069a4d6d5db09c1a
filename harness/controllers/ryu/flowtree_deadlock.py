"""Ends a Ryu whose apps wait for one another, and so have fallen silent. No module of an app has this name.

Each app handles its events in one thread, from a queue of limited size. A handler that calls get_link() waits for
Ryu's "switches" app, and that one waits as soon as it has an event for a queue that is full.
"""
import os
import traceback
from types import CodeType, FrameType
from typing import NamedTuple

import flowtree_exceptions as exceptions
from ryu.base.app_manager import SERVICE_BRICKS, RyuApp
from ryu.lib import hub

CHECK_EVERY_SECONDS = 0.5
FIX = ("ask other apps and send them events from a thread of hub.spawn, not from a handler; "
       "and if packet-ins filled the queue, do not flood LLDP, or any packet round a loop")


class Wait(NamedTuple):
    """An app's event loop cannot go on until that of `other` takes an event."""
    other: RyuApp
    what: str
    frame: FrameType


def watch(log: exceptions.Log) -> None:
    while not (cycle := find_cycle()):
        hub.sleep(CHECK_EVERY_SECONDS)
    places = {app: exceptions.locate_in(traceback.extract_stack(wait.frame)) for app, wait in cycle.items()}
    first = next((app for app, (place, _) in places.items() if place and exceptions.is_users(str(place["file"]))),
                 next(iter(cycle)))
    chain = [cycle[first]]
    while chain[-1].other is not first:
        chain.append(cycle[chain[-1].other])
    place, function = places[first]
    waits = ", which ".join(f"waits for {wait.what}" for wait in chain)
    log.add_deadlock(f"Ryu is deadlocked: {first.name} (in {function}) {waits}; {FIX}", place)
    os._exit(1)


def find_cycle() -> dict[RyuApp, Wait]:
    """No other green thread runs meanwhile, so these waits all hold at once, and none of them can end."""
    waits = {app: wait for app in SERVICE_BRICKS.values() if (wait := find_wait(app))}
    for start in waits:
        cycle: dict[RyuApp, Wait] = {}
        app = start
        while app in waits and app not in cycle:
            cycle[app] = waits[app]
            app = waits[app].other
        if app is start:
            return cycle
    return {}


def find_wait(app: RyuApp) -> Wait | None:
    calls = read_event_loop(app)
    if frame := calls.get(RyuApp._send_event.__code__):
        other = frame.f_locals["self"]
        if other._events_sem.locked():
            return Wait(other, f"room in the full event queue of {other.name}", frame)
    elif frame := calls.get(RyuApp.send_request.__code__):
        request = frame.f_locals["req"]
        other = SERVICE_BRICKS.get(request.dst)
        # Once a request has been taken, any thread may answer it.
        if other and any(event is request for event, _ in other.events.queue):
            return Wait(other, f"an answer from {other.name}", frame)
    return None


def read_event_loop(app: RyuApp) -> dict[CodeType, FrameType]:
    """The calls that the app's event loop is in. An app may have put something else in `threads`."""
    for thread in app.threads if isinstance(app.threads, list) else []:
        if innermost := getattr(thread, "gr_frame", None):
            calls = {frame.f_code: frame for frame, _ in traceback.walk_stack(innermost)}
            if RyuApp._event_loop.__code__ in calls:
                return calls
    return {}
