"""The properties of fluids, from CoolProp."""
