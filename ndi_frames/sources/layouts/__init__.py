"""Cells -> transactions. A layout knows cells and no format. `choosing` chooses one."""
