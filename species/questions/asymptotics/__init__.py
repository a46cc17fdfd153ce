"""What happens as n grows. `growth` gives a formula for the counts, and `window` a limit in the critical
window.
"""
