"""A dispatching problem and its solvers. It knows no signals, telegrams or areas.

`model` has the types, `check` the rules, `construct` a quick plan and `solve` the best one.
"""
