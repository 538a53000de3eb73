"""The defaults that naming a disease sets, each with its source."""

from __future__ import annotations

import re
from dataclasses import dataclass

from epiturn.distributions import Gamma
from epiturn.errors import DataError


@dataclass(frozen=True)
class Disease:
    """`key` is its name among the learned forecaster's inputs, which carry what is known of its seasons."""

    key: str
    title: str
    generation_time: Gamma
    generation_source: str
    stay: Gamma
    stay_source: str


# These sources give a mean alone. As for any generation time given as a number, the deviation is half of it.
_INFLUENZA_GENERATION = Gamma(3.2, 1.6)
_INFLUENZA_GENERATION_SOURCE = "Chan et al. 2024, US households"
_RSV_GENERATION = Gamma(7.5, 3.75)
_INFLUENZA_STAY = Gamma(5.6, 6.5)
_STAY_SOURCE = "Parikh et al. 2023, US hospital patients aged 60 or over"
# This source gives a mean alone, and stays vary about as much as they last.
_COVID_STAY_SOURCE = "Tobin et al. 2023, ward patients aged 70 or over in New South Wales, Omicron and Delta"

_DISEASES = (
    Disease(
        "influenza", "influenza", _INFLUENZA_GENERATION, _INFLUENZA_GENERATION_SOURCE, _INFLUENZA_STAY, _STAY_SOURCE
    ),
    Disease(
        "covid",
        "COVID-19",
        Gamma(3.0, 1.5),
        "Park et al. 2023, Omicron in the Netherlands",
        Gamma(7.6, 7.6),
        _COVID_STAY_SOURCE,
    ),
    Disease("rsv", "RSV", _RSV_GENERATION, "the serial interval of Vink et al. 2014", Gamma(6.6, 7.6), _STAY_SOURCE),
    *(
        Disease(
            key,
            title,
            _INFLUENZA_GENERATION,
            f"as for influenza: {_INFLUENZA_GENERATION_SOURCE}",
            _INFLUENZA_STAY,
            f"as for influenza: {_STAY_SOURCE}",
        )
        for key, title in (("ili", "influenza-like illness"), ("ari", "acute respiratory infection"))
    ),
)
_BY_NAME = {disease.key: disease for disease in _DISEASES}
_OTHER_NAMES = {"flu": "influenza", "covid19": "covid", "sarscov2": "covid", "sari": "ari"}


def disease_named(name: object) -> Disease:
    """Case, spaces and hyphens do not matter."""
    key = re.sub(r"[\s_-]", "", name.lower()) if isinstance(name, str) else ""
    disease = _BY_NAME.get(_OTHER_NAMES.get(key, key))
    if disease is None:
        raise DataError(
            f"disease must be one of {', '.join(_BY_NAME)}, not {name!r}. For any other, leave it out: the forecast "
            "then goes by the data alone, and generation_time= (--generation-time) sets Rt."
        )
    return disease
