"""Each directive, with an example of what follows its keyword."""

from ihtlike.language.directives import first_examples

DIRECTIVES = first_examples()
