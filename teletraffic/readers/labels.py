"""The words by which reports mark their totals and statistics, as regular expressions."""

TOTAL = (
    r"(?:grand |sub[- ]?|sous[- ]|eind)?tota(?:ls?|al|le|ux|les|lt)(?: g[eé]n[eé]?ral[e]?| geral)?|"
    r"sum|summa|suma|soma|somma|somme|(?:gesamt|zwischen|end)?summe|gesamt(?:ergebnis)?|insgesamt|"
    r"(?:teil)?ergebnis|overall|razem|celkem|toplam|yhteensä|összesen|i alt|итого|всего|"
    r"общий итог|合計|合计|总计|総計|小計|합계"
)
STATISTIC = (
    r"average|avg|mean|median|max(?:imum)?|min(?:imum)?|peak|std ?dev|stdev|mittel(?:wert)?|"
    r"durchschnitt|moyenne|media|promedio|gemiddelde|count|rows|records|anzahl"
)
_EVERYTHING = (
    r"queues|skills|sites|groups|teams|calls|contacts|trunks|trunk groups|routes|cells|agents|"
    r"channels|days|intervals|rows|traffic|load|regions|locations"
)

IS_TOTAL = (
    rf"(?i)^\W*(?:(?:{TOTAL})(?: (?:{_EVERYTHING}))?|(?:all|alle)(?: (?:{_EVERYTHING}))?)\W*$"
)
IS_STATISTIC = rf"(?i)^\W*(?:{STATISTIC})\W*$"
HAS_TOTAL = rf"(?i)\b(?:{TOTAL}|average|avg)\b"
HAS_ALL = r"(?i)^\W*all\b"
HAS_ANY = rf"(?i)\b(?:{TOTAL}|{STATISTIC})\b|^\W*alle?\b"
IS_MEAN = r"(?i)average|avg|mean|mittel|durchschnitt|moyenne|promedio|:$"
"""Statistics that no one would take for a name, as they might Max or Media."""
