"""One module for each screen. The logic behind them is in `session.Session`."""
