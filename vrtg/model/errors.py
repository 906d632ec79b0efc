"""Every error that vrtg raises on purpose."""


class VrtgError(Exception):
    """The base of all our errors. Its message names the cause and the place, in a line for each.

    >>> import vrtg
    >>> try:
    ...     vrtg.generate.uniform(-1)
    ... except vrtg.VrtgError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(VrtgError, ValueError):
    """A file, an array or an argument is wrong.

    >>> import vrtg
    >>> vrtg.Instance.from_coordinates([(0, 0), (3, 4)], demands=[0, 7], capacity=5)
    Traceback (most recent call last):
    vrtg.model.errors.InputError: customer 1 has demand 7, above the capacity of 5; ...
    """


class UnsupportedError(InputError):
    """The input is sound, but asks for something that vrtg, or this part of it, does not do.

    >>> import vrtg
    >>> stops = [vrtg.Stop("shop", (3, 4), windows=[(60, 90)])]
    >>> timed = vrtg.Instance.build(stops, [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van")])
    >>> vrtg.approximate(timed)
    Traceback (most recent call last):
    vrtg.model.errors.UnsupportedError: ... does not support time windows
    """


class TooLargeError(InputError):
    """The input is past a documented limit on size.

    >>> import vrtg
    >>> vrtg.Vehicle("van", breaks=[vrtg.Break(5, (0, 600))] * 9)
    Traceback (most recent call last):
    vrtg.model.errors.TooLargeError: vehicle 'van' has 9 breaks; the limit is 8
    """


class InfeasibleError(VrtgError):
    """No plan can exist, and the message says why.

    >>> import vrtg
    >>> vrtg.solve(vrtg.Instance.from_coordinates([(0, 0)] * 3, [0, 6, 6], 10, max_vehicles=1))
    Traceback (most recent call last):
    vrtg.model.errors.InfeasibleError: ... at least 2 vehicles of capacity 10 are needed, ...
    """


class NoPlanFoundError(VrtgError):
    """The run ended before it found a plan within the limits. One may still exist.

    >>> import vrtg
    >>> problem = vrtg.find_target_groups(vrtg.generate.difficult(3, seed=1))
    >>> vrtg.LPBackend(time_limit=1e-9).solve(problem)
    Traceback (most recent call last):
    vrtg.model.errors.NoPlanFoundError: ...
    """


class InvalidPlanError(VrtgError, ValueError):
    """A plan, a solution or a certificate breaks a rule of its problem.

    If routes break several rules, the message has a further line for each, up to 20.

    >>> import vrtg
    >>> vrtg.solve(vrtg.generate.uniform(2), start=[[1]])
    Traceback (most recent call last):
    vrtg.model.errors.InvalidPlanError: ...customer 2...
    """


class MissingExtraError(VrtgError, ImportError):
    """An optional dependency is needed, and the message says how to install it.

    >>> import vrtg
    >>> try:
    ...     engine = vrtg.OrToolsFlow()
    ... except vrtg.MissingExtraError:
    ...     engine = vrtg.ShortestPathFlow()
    >>> backend = vrtg.CombinatorialBackend(flow=engine)
    >>> vrtg.approximate(vrtg.generate.uniform(1), backend=backend).routes
    [[1]]
    """
