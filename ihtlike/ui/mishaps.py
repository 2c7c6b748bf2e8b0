"""The former name of `interrupts`."""

from ihtlike.ui.interrupts import interrupts_as_messages

mishaps_as_messages = interrupts_as_messages
