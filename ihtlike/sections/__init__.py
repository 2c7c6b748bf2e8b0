"""Shapes to nodes, links and volumes. It works on numbers alone, and knows nothing of a worksheet's syntax."""
