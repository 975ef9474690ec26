"""The terms of a linear predictor.

An index holds each row's level, counted from 0. Indices and columns broadcast, so the terms of a
prediction can be written on an open grid. Walks and ICARs are scaled so that the geometric mean
of diag(R⁺) is 1, and have covariance sd² R⁺.
"""
