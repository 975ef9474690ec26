"""The equation of the default total-rate model. Every term is on the log scale.

    log rate[c,p,e] = the terms of RATE
    log overall     = log(sum over e of share[c,p,e] * rate[c,p,e]) + the terms of GAP
    log report      = log rate + the terms of BIAS and of ERROR
    log benchmark   = log overall + the terms of BENCHMARK

for country c, period p and level e. A survey's rate of all women is formed from its own reports
of the levels, errors included, as the overall rate is from the true rates.
"""

from saefert.education.total.smooth.terms import SlotTerm

#: The log of the rate that the terms are added to.
CENTRE = 1.3

RATE = (
    SlotTerm("level", 1.0, "level", by=("e",), learnt=False),
    SlotTerm("trend", 0.1, "level * time", learnt=False),
    SlotTerm("trend by level", 0.02, "level * time", by=("e",)),
    SlotTerm("region by level", 0.05, "level", by=("region", "e")),
    SlotTerm("country", 0.2, "level", by=("c",)),
    SlotTerm("country gradient", 0.1, "schooling", by=("c",)),
    SlotTerm("country by level", 0.05, "level", by=("c", "e")),
    SlotTerm("country trend", 0.03, "level * time", by=("c",)),
    SlotTerm("country step", 0.04, "level", by=("c",), over_time="walk"),
    SlotTerm("gradient step", 0.02, "schooling", by=("c",), over_time="walk"),
    SlotTerm("level step", 0.02, "level", by=("c", "e"), over_time="walk"),
)
# The levels bear their children at different ages, and the shares differ by age. So no mean of
# the levels' TFRs is the TFR of all women. The surveys' rates of all women measure the gap.
GAP = (
    SlotTerm("gap", 0.05, "overall", learnt=False),
    SlotTerm("gap trend", 0.01, "overall * time", learnt=False),
    SlotTerm("gap by country", 0.03, "overall", by=("c",)),
    SlotTerm("gap step", 0.01, "overall", by=("c",), over_time="walk"),
)
BIAS = (
    SlotTerm("bias", 0.05, "report", learnt=False),
    SlotTerm("bias by recall", 0.02, "report", by=("recall",)),
    SlotTerm("bias by recall and quality", 0.02, "report", by=("recall", "quality")),
    SlotTerm("bias by level, each 10 years of recall", 0.01, "report * recall / 10", by=("e",)),
)
# With ``tails``, a level or a survey may be noisier than its shares suggest; and a survey, a period
# of it or one report may be far off without pulling on the rest.
ERROR = (
    SlotTerm("survey", 0.03, "report", by=("c", "survey"), tails=[("survey",)]),
    SlotTerm("survey by period", 0.02, "report", by=("c", "survey", "p"), tails=[("survey", "p")]),
    SlotTerm("survey by level", 0.01, "report * noise", by=("c", "survey", "e"), tails=[("e",)]),
    SlotTerm(
        "report", 0.03, "report * noise", by=("c", "survey", "p", "e"),
        tails=[("e",), ("survey",), ("survey", "p", "e")],
    ),
    SlotTerm("survey's gap", 0.01, "total", by=("c", "survey"), tails=[("survey",)]),
    SlotTerm("report's gap", 0.01, "total", by=("c", "survey", "p"), tails=[("survey", "p")]),
)  # fmt: skip
# The sd of its error is stated, not learnt: the UN's rates are made from these same surveys, so
# their agreement with them would pass for accuracy.
BENCHMARK_SD = 0.03
# These sds are shares of that one. The tails double a variance, so the two variances sum to 1.
BENCHMARK = (
    SlotTerm(
        "benchmark, lasting", 0.8**0.5, "benchmark", by=("c",), over_time="fading", learnt=False
    ),
    SlotTerm(
        "benchmark by period",
        0.1**0.5,
        "benchmark",
        by=("c", "p"),
        tails=[("c", "p")],
        learnt=False,
    ),
)
