"""How long work tells its caller how far it has come. A callback may raise, to stop it."""

from collections.abc import Callable

# Called with the name of a piece of work, such as a file, and the share of it that is done.
Progress = Callable[[str, float], None]
# Called with the share that is done, where there is only one piece of work.
ShareDone = Callable[[float], None] | None
