"""A loaded sheet, what is asked of it, the `Problem` that answers, and the `Table` of its results."""
