"""The cached property, which must not make threads take turns."""

import threading
from concurrent.futures import ThreadPoolExecutor

from epiturn.caching import cached_property


class Meeting:
    def __init__(self, barrier):
        self.barrier = barrier

    @cached_property
    def place(self):
        return self.barrier.wait(timeout=10)


def test_two_threads_work_at_once_and_each_value_is_kept():
    barrier = threading.Barrier(2)
    meetings = [Meeting(barrier), Meeting(barrier)]
    with ThreadPoolExecutor(2) as pool:
        places = list(pool.map(lambda meeting: meeting.place, meetings))
    assert sorted(places) == [0, 1]
    assert [meeting.place for meeting in meetings] == places
