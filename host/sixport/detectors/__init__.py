"""From volts to power: nominal laws, tables, fitted curves and noise."""
