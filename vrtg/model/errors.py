"""Every error that vrtg raises on purpose."""


class VrtgError(Exception):
    """The base of all our errors. Its message is one line that names the cause and the place."""


class InputError(VrtgError, ValueError):
    """A file, an array or an argument is wrong."""


class UnsupportedError(InputError):
    """The input is sound, but asks for something that vrtg does not do, such as time windows."""


class TooLargeError(InputError):
    """The input is past a documented limit on size."""


class InfeasibleError(VrtgError):
    """No plan can exist, and the message says why."""


class NoPlanFoundError(VrtgError):
    """The run ended before it found a plan within the limits. One may still exist."""


class InvalidPlanError(VrtgError, ValueError):
    """A plan, a solution or a certificate breaks a rule of its problem."""


class MissingExtraError(VrtgError, ImportError):
    """An optional dependency is needed, and the message says how to install it."""
