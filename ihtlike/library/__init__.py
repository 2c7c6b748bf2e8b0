"""The functions that a worksheet can call without defining them."""
