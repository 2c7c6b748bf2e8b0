"""Writes out a sheet's loops, as an IHT user would have to. The loops must be single, and the indices simple."""

import re

_LOOP = re.compile(r"for i = (\S+) \.\. (\S+)\n(.*?)\nend", re.DOTALL)


def typed_out(text, size):
    def with_size(index):
        return eval(index, {"N": size})

    def passes(loop):
        indices = range(with_size(loop[1]), with_size(loop[2]) + 1)
        return "\n".join(re.sub(r"\bi\b", str(index), loop[3]) for index in indices)

    text = re.sub(r"(?m)^N = .*", f"N = {size}", _LOOP.sub(passes, text))
    return re.sub(r"\[([^\]]*)\]", lambda index: f"_{with_size(index[1])}", text)
