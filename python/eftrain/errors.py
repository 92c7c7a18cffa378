"""The library's exceptions. Each message names the cause and, where there is one, the remedy."""


class InputError(ValueError):
    """A fault in a file, an array or an argument. The trainer stays usable."""


class DivergenceError(ArithmeticError):
    """Training produced an infinity or a NaN. The weights are unusable until a `roll_back`."""


class RunWarning(UserWarning):
    """A probable mistake in the model, the data or the arguments."""


class DeviceError(RuntimeError):
    """The accelerator failed, is out of reach, or is not the one expected."""
