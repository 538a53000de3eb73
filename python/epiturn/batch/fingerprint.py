"""Digests of a run's data and settings, by which a journal knows that it belongs to the run.

Journals store these, so the bytes that are digested are a stored format: the same run must give the same
digest in every release. What a later release adds must leave the digest alone when it is not used.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from epiturn.distributions import MAX_LAG
from epiturn.output.documents import plain
from epiturn.series.neighbours import with_neighbours
from epiturn.series.outbreak import Outbreak
from epiturn.series.view import OutbreakView
from epiturn.views import view_of

# The release that defined the digest. It is part of what is digested, and so never changes.
_DEFINED_BY = "0.1.0"
# Settings that it lacked, which are left out while they are at these defaults.
_LATER_DEFAULTS = {"disease": None, "season": None, "threshold": None, "nowcast": True, "forecaster": None}


def fingerprints(
    task: Any, regions: Sequence[tuple[str, Outbreak | str]], settings: Mapping[str, Any]
) -> dict[str, str]:
    """The digests for a journal's header. A region that cannot be read comes with the reason.

    "fingerprint" covers the task, the settings and the latest values. "archive" covers the scale, the
    earlier versions and the neighbours, of which release 0.1.0 knew nothing.
    """
    values = hashlib.sha256()
    archives = hashlib.sha256()
    settings = {name: value for name, value in settings.items() if value is not _LATER_DEFAULTS.get(name, ...)}
    values.update(json.dumps([_DEFINED_BY, _described(task), _described(settings)], sort_keys=True).encode())
    for name, outbreak in regions:
        if isinstance(outbreak, str):
            values.update(json.dumps([name, outbreak]).encode())
        else:
            values.update(_values_as_bytes(name, view_of(outbreak)))
            archives.update(_archives_as_bytes(view_of(outbreak)))
    # Named regions bring the rest of their file, which informs their forecasts.
    given = {name: view_of(outbreak) for name, outbreak in regions if not isinstance(outbreak, str)}
    for name, series in with_neighbours(given).items():
        if name not in given:
            archives.update(_values_as_bytes(name, series) + _archives_as_bytes(series))
    return {"fingerprint": values.hexdigest(), "archive": archives.hexdigest()}


def _described(value: Any) -> Any:
    """A task or a setting as JSON values. A distribution is known by its probabilities, a model by its fields."""
    if hasattr(value, "cdf"):
        return np.asarray(value.cdf(np.arange(MAX_LAG + 1.0))).tolist()
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {name: _described(item) for name, item in value.items()}
    if hasattr(value, "fit"):
        return [type(value).__name__, _described(vars(value))]
    if hasattr(value, "predict"):
        # Its state may be anything, so a user's forecaster is known by its class and its plain settings.
        fields = getattr(value, "__dict__", {})
        settings = {name: item for name, item in fields.items() if isinstance(item, str | int | float)}
        return [type(value).__module__, type(value).__qualname__, settings]
    return plain(value)


def _values_as_bytes(name: str, series: OutbreakView) -> bytes:
    window = json.dumps([name, [series.population, series.earlier_days, series.start_given]])
    whole = series.whole()
    calendar = f"Calendar(origin={whole.calendar.origin}, dated={whole.calendar.dated})"
    form = f"({calendar}, {sorted(whole.cumulative)}, {whole.is_repaired}, {whole.is_linelist}, {list(whole.measures)})"
    published = np.array([whole.published(measure) for measure in whole.measures])
    # NaN has many bit patterns; infinity has one.
    values: bytes = np.nan_to_num(published, nan=np.inf).tobytes()
    return window.encode() + form.encode() + values


def _archives_as_bytes(series: OutbreakView) -> bytes:
    parts = [series.scale.encode()]
    if not series.corrects_late_reports:
        parts.append(b"no nowcast")
    if series.given_delay is not None:
        given = series.given_delay
        parts += [given.reported_by.tobytes(), f"{given.uncertainty} {given.today}".encode()]
    for measure, archive in series.archives.items():
        parts.append(f"{measure} {archive.known_until}".encode())
        parts += [days.tobytes() for days in (archive.day, archive.known_on, archive.releases)]
        parts.append(np.nan_to_num(archive.value, nan=np.inf).tobytes())
    return b"".join(parts)
