"""A day that changes. Search, bounds and evaluation see only instances with their usual rules.

`past` takes from the earlier plan what stays. With it, `whole_day` states the day that a result
shows, and `remainder` the problem that is left to solve. `joining` goes between their plans.
"""
