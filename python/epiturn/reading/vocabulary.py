"""The words by which columns are recognised, in the languages that agencies commonly publish in."""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from epiturn.names import fold

# The words of each kind. Case and accents do not matter, since words are compared by `fold`.
_WORDS = {
    # What is counted.
    "deaths": """death deaths dead died deceased fatalities fatality fatal muertes muertos fallecidos fallecimientos
        defunciones decesos obitos obito mortes deces morts deceduti decessi morti todesfalle todesfall tote verstorbene
        gestorben overleden sterfgevallen doden avlidna dode zgony umrti olum vefat meninggal смерти смертеи умерло
        死亡 死者 사망""",
    "recovered": """recovered recoveries recovery recover cured healed discharged released recuperados curados altas
        gueris guerisons guariti dimessi genesen genesene hersteld ozdrowiency iyilesen sembuh выздоровело
        выздоровевших 治愈 回復 退院 완치 격리해제""",
    "cases": """case cases confirmed incidence infections infected casos caso confirmados contagios cas confirmes casi
        contagi falle fall faelle fallzahl fallzahlen infektionen neuinfektionen infizierte gevallen besmettingen
        przypadki zakazenia vaka kasus случаи случаев заболевших заражении 确诊 確診 病例 感染者 陽性者 報告数 확진""",
    # Cases, unless another column is called cases.
    "positive": "positive positives positivos positivi positifs positiv onset onsets admissions",
    # Counts of something that the name does not say.
    "amount": """value values count counts n i y freq frequency valor valeur valore wert anzahl aantal antal
        observation observations""",
    # What a label of rows calls the events of one period.
    "event": "detections admissions hospitaladmissions icuadmissions consultations visits notifications internacoes",
    # How it is counted. A total may be over time, or over places or ages.
    "daily": """new daily increase incident inc weekly nuevos nuevas diarios novos novas nouveaux nouvelles quotidiens
        nuovi neue neu taglich nieuwe nya nowe yeni baru новые новых 新增 新規 신규 newly""",
    "cumulative": """cumulative cum cumul cumulated accumulated acumulados acumulado acumuladas acum cumules cumule
        cumulati cumulativi kumuliert kumulativ kumulierte cumulatief 累计 累計 누적""",
    "total": "total totals totale totales totaux totali tot gesamt totaal toplam всего",
    # Words that change nothing in what a column counts.
    "filler": """number numbers num no nb of s the de di des del der da lab laboratory reported covid covid19 19 numero
        nombre zahl by metric 数 者 人数 자 수""",
    # Numbers that are not counts.
    "rate": """per rate rates ratio percent pct percentage share proportion million 100k 100000 smoothed average avg
        mean ma tasa taux taxa tasso inzidenz""",
    # When.
    "date": """date dates datum fecha data dato tarih tanggal дата 日期 日付 年月日 날짜 일자 time timestamp datetime
        meldedatum ds dt period periodid""",
    "day": "day days dia jour giorno tag dag t",
    "week": "week weeks wk semana semaine settimana woche kw epiweek isoweek yearweek meldewoche",
    "month": "month mon mes mois mese monat",
    "year": "year yr ano annee anno jahr meldejahr",
    # Where. Countries and provinces are the regions whose rank is known.
    "region": """country countries nation state province region county district area location place territory
        territories city municipality prefecture department canton jurisdiction entity admin1 admin2 fips iso iso2 iso3
        geo geography geographic
        continent borough chiefdom pais estado provincia comunidad ccaa municipio departamento regiao uf pays
        departement commune stato regione comune land bundesland landkreis kreis kanton gemeente provincie
        wojewodztwo страна регион область 国家 省份 省 地区 城市 都道府県 지역 시도 combined""",
    "country": "country countries nation pais pays stato страна 国家",
    "province": "province provincia provincie state estado county district city 省份",
    "code": "code id fips iso iso2 iso3 codigo codice cod",
    # These only let compounds such as "countryname" be taken apart.
    "suffix": "name group",
    # With one of these, a column describes regions and does not name them: 'area type'.
    "not_region": "type level tipo population pop lat long",
    # A column of this name says what each row's value is.
    "indicator": """indicator indicators indicador indicateur indikator metric measure measurement target signal
        variable statistic quantile""",
    "unit": "unit units einheit unidad unite",
    # One of this name says which disease each row is about.
    "pathogen": """pathogen pathogens virus disease diseases organism syndrome subtype serotype erreger erkrankung
        krankheit agravo doenca enfermedad patogeno maladie illness condition agente malattia ziekte choroba""",
    # Labels that name a disease, whatever their column is called.
    "disease": """grippe gripe vsr vrs cov adenovirus rhinovirus norovirus measles mumps rubella pertussis dengue zika
        chikungunya cholera malaria mpox""",
    # What detections are a part of.
    "tests": "test tests tested testing specimen specimens spec samples tamponi pruebas testes testungen proben",
    # Other things that agencies count. With one of these, a header or a label is no name of a place.
    "topic": """patients providers hospitalized hospitalised hospitalizations hospitalisations hospitalization
        hospitalisation hospitalizados hosp admission icu uci ventilated vaccinated vaccinations doses negative
        negatives ili ilitotal ari sari inf inc suspected probable probables sospechosos
        suspeitos descartados urgences""",
    "sex": "male female males females men women hombres mujeres hommes femmes masculino feminino mannlich weiblich",
    "covid": "covid covid19",
    "other_disease": "flu influenza rsv hmpv",
    # Who.
    "stratum": """age agegroup sex gender sexo edad idade sexe sesso eta alter altersgruppe geschlecht race ethnicity
        stratum agegrp faixa leeftijd leeftijdsgroep geslacht wiek plec""",
    "population": "population pop poblacion populacao popolazione einwohner bevolkerung inwoners население 人口 인구",
}
WORDS = {kind: frozenset(fold(word) for word in words.split()) for kind, words in _WORDS.items()}
_KNOWN = frozenset().union(*WORDS.values())

# The whole labels, folded, by which a row says that it is the sum of other rows.
TOTAL_LABELS = WORDS["total"] | {
    *("all", "overall", "sum", "grand total", "national", "nationwide", "world", "both", "all ages", "all regions"),
    *("all areas", "all provinces", "all states", "total general", "todos", "tous", "tutti", "alle", "insgesamt"),
    *("summe", "итого", "全国", "合计", "合計", "总计", "합계"),
    *("persons", "ensemble", "ogolem", "razem", "celkem", "totalt", "yhteensa", "i alt", "toutes", "tutte", "todas"),
}
# "Both sexes" and "todas las edades" are totals, but "All other" and "All Saints" are not.
TOTAL_OVER_STRATA = re.compile(
    r"(all|both|todos|todas|ambos|tous|toutes|tutti|tutte|alle|beide) (l[aeo]s |le )?"
    r"(ages?|age ?groups|sex|sexes|genders|races?|persons|people|edades|idades|sexos|eta|altersgruppen|geschlechter)"
)

# Those who fit no other label of a breakdown, in folded words.
REMAINDER = re.compile(
    r"unk|unspec|undet|missing|other|pending|binary|trans|inter|divers|\bnot?\b|^n ?a$"
    r"|unbek|desconoc|otro|ignorad|outro|inconnu|autre|onbekend"
)

# pandas calls a column without a name "Unnamed: 0".
_ROW_NUMBER_WORDS = frozenset({"index", "id", "nr", "row", "unnamed", "0"})
_NUMBERING_WORDS = _ROW_NUMBER_WORDS | WORDS["year"] | WORDS["month"] | WORDS["week"] | WORDS["day"] | {"epi"}
# What may follow "population", as in "population 2020" and ECDC's "popData2019".
_YEAR_OF_POPULATION = re.compile(r"(data)?\d*")

# Chinese, Japanese and Korean lie from this character on. Their headers have no spaces, so known words are
# sought inside them, the longest first.
_FIRST_EAST_ASIAN_CHARACTER = "\u2e80"
_EAST_ASIAN_WORDS = [word for word in _KNOWN if word >= _FIRST_EAST_ASIAN_CHARACTER]
_EAST_ASIAN_WORD = re.compile("|".join(sorted(_EAST_ASIAN_WORDS, key=len, reverse=True)))
_CAMEL_CASE_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])")
# Shorter words, such as "n" and "de", would be found inside almost any other.
_SHORTEST_PART_OF_COMPOUND = 3
# Any cell may be tried as a name, and a long note would take long to split.
_LONGEST_NAME = 200
# Each name is asked about many times. This is room for the header of a wide table of ten years.
_NAMES_CACHED = 4096


@lru_cache(maxsize=_NAMES_CACHED)
def words_of(name: str) -> tuple[str, ...]:
    """The folded words of a name, however they are joined: "newCases", "new_cases", "newcases" or "新增确诊"."""
    spelt_out = name[:_LONGEST_NAME].replace("%", " percent ")
    folded = fold(_CAMEL_CASE_JOINT.sub(" ", spelt_out))
    folded = _EAST_ASIAN_WORD.sub(r" \g<0> ", folded)
    words = []
    for word in folded.split():
        words += _split_compound(word)
    return tuple(words)


def spaced(name: str) -> str:
    """Its `words_of` as one text, in which a pattern can be sought."""
    return " ".join(words_of(name))


def _split_compound(word: str) -> list[str]:
    """A word that is made wholly of known words, as those; anything else as it is."""
    if word in _KNOWN:
        return [word]
    last_cut = len(word) - _SHORTEST_PART_OF_COMPOUND
    for cut in range(_SHORTEST_PART_OF_COMPOUND, last_cut + 1):
        if word[:cut] in _KNOWN:
            rest = _split_compound(word[cut:])
            if _KNOWN.issuperset(rest):
                return [word[:cut], *rest]
    return [word]


def is_known(word: str) -> bool:
    return word in _KNOWN


def mentions(name: str, *kinds: str) -> bool:
    """Whether the name has a word of any of these kinds, which are keys of `WORDS`."""
    words = words_of(name)
    return any(not WORDS[kind].isdisjoint(words) for kind in kinds)


def _words_besides(name: str, *kinds: str) -> tuple[str, ...]:
    """The words of the name that are of none of these kinds."""
    left_out = frozenset().union(*(WORDS[kind] for kind in kinds))
    return tuple(word for word in words_of(name) if word not in left_out)


def names_region(name: str) -> bool:
    return mentions(name, "region") and not mentions(name, "not_region") and meaning(name) is None


def names_kind(name: str) -> bool:
    """Whether a column of this name says which disease or which indicator each row holds."""
    return mentions(name, "indicator", "pathogen") and not mentions(name, "region", "date", "week")


def names_what_is_counted(label: str) -> bool:
    """Whether the label is that of a disease or of an event, such as "RSV" or "ICU admissions"."""
    return mentions(label, "disease", "covid", "other_disease", "event", "topic")


def names_tests(name: str) -> bool:
    """Whether the name is one of all the tests made, and not of those that were positive."""
    return mentions(name, "tests") and not mentions(name, "positive", "cases")


def names_time(name: str) -> bool:
    """Whether the name is one of dates, days or weeks, and not one of counts such as "cases per day"."""
    return mentions(name, "date", "day", "week") and meaning(name) is None


def names_population(name: str) -> bool:
    """Whether the name is one of all the people, and not of their density or of some of them."""
    if not mentions(name, "population"):
        return False
    return all(_YEAR_OF_POPULATION.fullmatch(word) for word in _words_besides(name, "population", "total"))


def names_a_label(name: str) -> bool:
    """Whether a numeric column numbers rows, days or people living there, and so counts no cases."""
    # This is what pandas calls the values of a Series without a name.
    if name == "0":
        return False
    words = _words_besides(name, "filler")
    is_numbering = bool(words) and _NUMBERING_WORDS.issuperset(words)
    return is_numbering or names_population(name)


class Tier(IntEnum):
    """How directly a name says what it counts. A lower tier is surer."""

    NAMED = 0  # "cases"
    IMPLIED = 1  # "positives"
    BARE_AMOUNT = 2  # "value"


@dataclass(frozen=True)
class Meaning:
    """What a column's name says it counts. `qualifiers` are the words left over, such as "probable" or "Guinea"."""

    measure: str
    tier: Tier
    qualifiers: tuple[str, ...]


# The kind of word, and the measure and tier that it gives. The first that fits wins, so "confirmed deaths" are deaths.
_MEASURE_WORDS = (
    ("deaths", "deaths", Tier.NAMED),
    ("recovered", "recovered", Tier.NAMED),
    ("cases", "cases", Tier.NAMED),
    ("positive", "cases", Tier.IMPLIED),
    ("amount", "cases", Tier.BARE_AMOUNT),
)
_THIS_PERIOD = {(word, period) for word in ("current", "this") for period in ("week", "month")}
_KINDS_THAT_DO_NOT_QUALIFY = ("cases", "positive", "amount", "daily", "cumulative", "total", "filler")


@lru_cache(maxsize=_NAMES_CACHED)
def meaning(name: str) -> Meaning | None:
    """What a column of this name counts; None if the name does not say."""
    for kind, measure, tier in _MEASURE_WORDS:
        if mentions(name, kind):
            qualifiers = _words_besides(name, kind, *_KINDS_THAT_DO_NOT_QUALIFY)
            if qualifiers in _THIS_PERIOD:
                qualifiers = ()
            # "Bed count" is a count of something else.
            if tier is Tier.BARE_AMOUNT and qualifiers:
                return None
            return Meaning(measure, tier, qualifiers)
    return None


def plainly_named_measure(name: str) -> str | None:
    """The measure that the name states outright and without a qualifier, as "new deaths" does."""
    found = meaning(name)
    if found is None or found.tier is not Tier.NAMED or found.qualifiers:
        return None
    return found.measure
