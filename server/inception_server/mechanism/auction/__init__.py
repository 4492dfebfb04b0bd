"""The reverse auction: selection, payments and the compiled kernel."""
