"""Each directive, with an example of what follows its keyword."""

DIRECTIVES = {
    "guess": "T = 300",
    "bounds": "T = 300 .. 1000",
    "explore": "h = 10 .. 100 step 10",
    "integrate": "t = 0 .. 600 step 10",
    "initial": "T = 500",
    "minimize": "cost over D = 0.01 .. 0.5",
    "maximize": "q over r = 0.01 .. 0.5",
    "uncertain": "k = 5%",
    "plot": "qA, qB vs h",
    "include": '"file.iht"',
}
