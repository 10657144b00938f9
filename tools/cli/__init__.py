"""What turns a typed function into an executable."""

from .command import Command, command_line, log
from .signature import Output

__all__ = ["Command", "Output", "command_line", "log"]
